--- Keeps the inlay hints that Neovim holds and draws current, in every buffer.
---
--- Neovim draws a line's hints once for each version of the text, with whatever it holds when the
--- first answer comes. A later answer, from a second server or after a refresh, is stored and not
--- drawn. So Neovim is made to draw again whenever an answer changes what it holds.
local server = require('tickbound.server')

local M = {}

local METHOD = 'textDocument/inlayHint'

---@param buffer integer
---@return boolean
local function is_wanted(buffer)
  return vim.api.nvim_buf_is_loaded(buffer) and vim.lsp.inlay_hint.is_enabled({ bufnr = buffer })
end

--- The places and labels of the hints that Neovim holds, from all servers. Their other fields may
--- differ in every answer.
---@param buffer integer
---@return table[]
local function held(buffer)
  local hints = {}
  for _, found in ipairs(vim.lsp.inlay_hint.get({ bufnr = buffer })) do
    table.insert(hints, { found.inlay_hint.position, found.inlay_hint.label })
  end
  return hints
end

--- Neovim's handler of a refresh keeps the hints, and forgets which lines it has drawn, in buffers
--- that have a window. It also asks again, but those answers change nothing.
---@param client vim.lsp.Client
local function draw_again(client)
  local method = 'workspace/inlayHint/refresh'
  vim.lsp.handlers[method](nil, nil, { client_id = client.id, method = method })
end

--- Called when an answer has come, and Neovim is about to store it.
---@param client vim.lsp.Client
---@param buffer integer
local function draw_if_changed(client, buffer)
  local before = held(buffer)
  vim.schedule(function()
    local is_shown = server.serves(client, buffer) and vim.fn.win_findbuf(buffer)[1]
    if is_shown and not vim.deep_equal(before, held(buffer)) then
      draw_again(client)
    end
  end)
end

--- Drops the hints of all the buffer's servers, and asks each again. What is on the screen stays
--- until the first answer.
---@param buffer integer
function M.start_afresh(buffer)
  if is_wanted(buffer) then
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  end
end

--- Asks our server again, whether or not the buffer has a window.
---@param buffer integer
---@param client vim.lsp.Client
function M.refresh(buffer, client)
  if not is_wanted(buffer) then
    return
  end
  local range = {
    start = { line = 0, character = 0 },
    ['end'] = { line = vim.api.nvim_buf_line_count(buffer), character = 0 },
  }
  local document = { uri = vim.uri_from_bufnr(buffer) }
  client:request(METHOD, { textDocument = document, range = range }, nil, buffer)
end

---@param client vim.lsp.Client
---@param buffer integer
function M.keep_fresh(client, buffer)
  vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  -- With the old hints kept, another server's answer would have them drawn on the new text.
  local group = server.on_edit(client, buffer, 'tickbound.hints.' .. buffer, function()
    M.start_afresh(buffer)
  end)
  vim.api.nvim_create_autocmd('LspRequest', {
    group = group,
    callback = function(event)
      if not server.serves(client, buffer) then
        return true
      end
      local request = event.data.request
      if request.bufnr == buffer and request.method == METHOD and request.type == 'complete' then
        draw_if_changed(client, buffer)
      end
    end,
  })
  -- The hints may have changed while the buffer had no window.
  vim.api.nvim_create_autocmd('BufWinEnter', {
    group = group,
    buffer = buffer,
    callback = function()
      if not server.serves(client, buffer) then
        return true
      end
      draw_again(client)
    end,
  })
end

return M
