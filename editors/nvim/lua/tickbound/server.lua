--- Finds the server's binary, and talks to the running server.
local M = {}

--- A file that is read again from disk is closed and opened.
local SENDS_TEXT = { ['textDocument/didChange'] = true, ['textDocument/didOpen'] = true }

--- The server's binary, unless the user starts it by a function of their own.
---@return string?
function M.binary()
  local command = vim.lsp.config.tickbound.cmd
  return type(command) == 'table' and command[1] or nil
end

--- Why the server cannot start and what to do about it, if it cannot.
---@return string?
function M.problem()
  local binary = M.binary()
  if binary and vim.fn.executable(binary) == 0 then
    return ('Cannot find "%s". Put it on PATH, or see :help tickbound-install'):format(binary)
  end
end

--- Whether the server may be asked about `buffer`. One that is shutting down stays attached for a
--- moment, and answers every request with an error.
---@param client vim.lsp.Client
---@param buffer integer
---@return boolean
function M.serves(client, buffer)
  return client.attached_buffers[buffer] ~= nil and not client:is_stopped()
end

--- Calls `callback` whenever the server has been told of an edit to `buffer`.
---@param client vim.lsp.Client
---@param buffer integer
---@param group string names the watch: a later one of the same name replaces it
---@param callback fun(event: vim.api.keyset.create_autocmd.callback_args) gets the `LspNotify`
---@return integer group to delete when the watch should end
function M.on_edit(client, buffer, group, callback)
  local id = vim.api.nvim_create_augroup(group, {})
  -- Neovim 0.11 raises this event in the current buffer, which may not be the edited one.
  vim.api.nvim_create_autocmd('LspNotify', {
    group = id,
    callback = function(event)
      if not M.serves(client, buffer) then
        return true
      end
      local sent = event.data
      if
        sent.client_id == client.id
        and SENDS_TEXT[sent.method]
        and sent.params.textDocument.uri == vim.uri_from_bufnr(buffer)
      then
        callback(event)
      end
    end,
  })
  return id
end

--- Makes the handler of a request to refresh. Neovim's own skips buffers that have no window.
---@param refresh fun(buffer: integer, client: vim.lsp.Client)
---@return lsp.Handler
function M.for_each_buffer(refresh)
  return function(_, _, context)
    local client = vim.lsp.get_client_by_id(context.client_id)
    if client and not client:is_stopped() then
      for buffer in pairs(client.attached_buffers) do
        refresh(buffer, client)
      end
    end
    return vim.NIL
  end
end

--- Whether an answer is about the text that its buffer has now.
---@param client vim.lsp.Client
---@param context lsp.HandlerContext
---@param err? lsp.ResponseError
---@return boolean
function M.is_current(client, context, err)
  return M.serves(client, context.bufnr)
    and vim.lsp.util.buf_versions[context.bufnr] == context.version
    and not (err and err.code == vim.lsp.protocol.ErrorCodes.ContentModified)
end

--- Sends a request about `buffer`, and drops the answer if an edit has made it stale.
---@param client vim.lsp.Client
---@param buffer integer
---@param method string
---@param params table all but `textDocument`
---@param on_answer fun(err: lsp.ResponseError?, result: any)
function M.ask(client, buffer, method, params, on_answer)
  params.textDocument = { uri = vim.uri_from_bufnr(buffer) }
  client:request(method, params, function(err, result, context)
    if M.is_current(client, context, err) then
      on_answer(err, result)
    end
  end, buffer)
end

return M
