--- Keeps the lenses current, which Neovim 0.11 leaves to plug-ins.
local server = require('tickbound.server')

local M = {}

--- Not `vim.lsp.codelens.refresh`: that does nothing while an earlier request is open, so the
--- lens of the last edit but one could stay on the screen.
---@param client vim.lsp.Client
---@param buffer integer
function M.refresh(client, buffer)
  server.ask(client, buffer, 'textDocument/codeLens', {}, function(_, lenses)
    vim.lsp.codelens.save(lenses or {}, buffer, client.id)
    vim.lsp.codelens.display(lenses, buffer, client.id)
  end)
end

---@param client vim.lsp.Client
---@param buffer integer
function M.keep_fresh(client, buffer)
  M.refresh(client, buffer)
  server.on_edit(client, buffer, 'tickbound.lenses.' .. buffer, function()
    M.refresh(client, buffer)
  end)
end

---@type lsp.Handler
function M.on_server_refresh(_, _, context)
  local client = vim.lsp.get_client_by_id(context.client_id)
  for buffer in pairs(client and client.attached_buffers or {}) do
    M.refresh(assert(client), buffer)
  end
  return vim.NIL
end

--- The argument of the last lens with this command that stands on or above the cursor's line.
---@param command string
---@return tickbound.Target?
function M.target_at_cursor(command)
  local cursor, best = vim.fn.line('.') - 1, nil
  for _, lens in ipairs(vim.lsp.codelens.get(0)) do
    local line = lens.range.start.line
    local fits = lens.command and lens.command.command == command and line <= cursor
    if fits and (not best or line > best.range.start.line) then
      best = lens
    end
  end
  return best and best.command.arguments[1]
end

--- What a lens is about.
---@class tickbound.Target
---@field procedure? string absent for the whole file
---@field inputs? string[] the names of the procedure's inputs, on the lens that simulates

return M
