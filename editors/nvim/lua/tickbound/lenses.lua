--- Has Neovim show current lenses, and finds the one that the cursor is under.
local server = require('tickbound.server')

local M = {}

--- Neovim 0.12 requests and draws lenses by itself. 0.11 leaves that to plug-ins.
local AUTOMATIC = vim.lsp.codelens.enable ~= nil

--- Not `vim.lsp.codelens.refresh` on 0.11: that does nothing while an earlier request is open, so
--- the lens of the last edit but one could stay on the screen.
---@param buffer integer
---@param client vim.lsp.Client
function M.refresh(buffer, client)
  if AUTOMATIC then
    return
  end
  server.ask(client, buffer, 'textDocument/codeLens', {}, function(_, lenses)
    vim.lsp.codelens.save(lenses or {}, buffer, client.id)
    vim.lsp.codelens.display(lenses, buffer, client.id)
  end)
end

--- A file that is read again from disk keeps its version, so Neovim 0.12 would keep its old lenses.
---@param buffer integer
local function start_afresh(buffer)
  if vim.lsp.codelens.is_enabled({ bufnr = buffer }) then
    vim.lsp.codelens.enable(false, { bufnr = buffer })
    vim.lsp.codelens.enable(true, { bufnr = buffer })
  end
end

---@param client vim.lsp.Client
---@param buffer integer
function M.keep_fresh(client, buffer)
  if AUTOMATIC then
    vim.lsp.codelens.enable(true, { bufnr = buffer })
  end
  M.refresh(buffer, client)
  server.on_edit(client, buffer, 'tickbound.lenses.' .. buffer, function(event)
    if AUTOMATIC and event.data.method == 'textDocument/didOpen' then
      start_afresh(buffer)
    end
    M.refresh(buffer, client)
  end)
end

--- Neovim 0.12.2 ignores a refresh while it has a timer for a request of its own, and it keeps the
--- timer after that request. So after the first edit, a lens that comes late would never be shown.
---@param buffer integer
local function drop_timer(buffer)
  local capabilities = require('vim.lsp._capability').all
  local provider = vim.tbl_get(capabilities, 'codelens', 'active', buffer)
  if provider and provider.reset_timer then
    provider:reset_timer()
  end
end

---@type lsp.Handler
function M.on_server_refresh(err, result, context)
  if not AUTOMATIC then
    return server.for_each_buffer(M.refresh)(err, result, context)
  end
  server.for_each_buffer(drop_timer)(err, result, context)
  return vim.lsp.handlers['workspace/codeLens/refresh'](err, result, context)
end

---@return lsp.CodeLens[]
local function in_current_buffer()
  if not AUTOMATIC then
    return vim.lsp.codelens.get(0)
  end
  return vim.tbl_map(function(found)
    return found.lens
  end, vim.lsp.codelens.get({ bufnr = 0 }))
end

--- The argument of the last lens with this command that stands on or above the cursor's line.
---@param command string
---@return tickbound.Target?
function M.target_at_cursor(command)
  local cursor, best = vim.fn.line('.') - 1, nil
  for _, lens in ipairs(in_current_buffer()) do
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
---@field at? string the values of its `at` directive, such as "n=20, p=0.3"

return M
