--- Draws the server's inlay hints, and keeps them current in every buffer.
---
--- Neovim draws a line's hints once for each version of the text, with whatever it has from all
--- servers when the first one answers. Beside clangd that is often no bound, or the old one. So
--- Neovim still sends requests and `vim.lsp.inlay_hint.enable` is still the switch, but the
--- answers come here.
local server = require('tickbound.server')

local M = {}

local namespace = vim.api.nvim_create_namespace('tickbound.hints')

---@param buffer integer
function M.clear(buffer)
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
end

---@param buffer integer
---@return boolean
local function is_wanted(buffer)
  return vim.lsp.inlay_hint.is_enabled({ bufnr = buffer })
end

-- Turning hints off raises no event, but it redraws the buffer.
vim.api.nvim_set_decoration_provider(namespace, {
  on_win = function(_, _, buffer)
    local drawn = vim.api.nvim_buf_get_extmarks(buffer, namespace, 0, -1, { limit = 1 })
    if #drawn > 0 and not is_wanted(buffer) then
      M.clear(buffer)
    end
    return false
  end,
})

---@param client vim.lsp.Client
---@param buffer integer
---@param hints? lsp.InlayHint[]
local function draw(client, buffer, hints)
  M.clear(buffer)
  local lines = vim.api.nvim_buf_get_lines(buffer, 0, -1, true)
  for _, hint in ipairs(hints or {}) do
    local row, character = hint.position.line, hint.position.character
    if lines[row + 1] then
      local column = vim.str_byteindex(lines[row + 1], client.offset_encoding, character, false)
      vim.api.nvim_buf_set_extmark(buffer, namespace, row, column, {
        virt_text = { { ' ' }, { hint.label, 'LspInlayHint' } },
        virt_text_pos = 'inline',
      })
    end
  end
end

---@type lsp.Handler
function M.on_answer(err, hints, context)
  local client, buffer = vim.lsp.get_client_by_id(context.client_id), assert(context.bufnr)
  if client and server.is_current(client, context, err) and is_wanted(buffer) then
    draw(client, buffer, hints)
  end
end

--- Asks each of the buffer's servers again, whether or not it has a window.
---@param buffer integer
function M.refresh(buffer)
  if is_wanted(buffer) then
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  end
end

---@param client vim.lsp.Client
---@param buffer integer
function M.keep_fresh(client, buffer)
  vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  server.on_edit(client, buffer, 'tickbound.hints.' .. buffer, function(event)
    -- Neovim has asked already for the buffer in which it raised the event.
    if event.buf ~= buffer then
      M.refresh(buffer)
    end
  end)
end

return M
