--- Attaches a second server with inlay hints to `sum.c`, as clangd would be. It runs inside Neovim,
--- so its answer to an edit always comes before tickbound's.
local ANSWERS = {
  initialize = { capabilities = { inlayHintProvider = true, textDocumentSync = 1 } },
  ['textDocument/inlayHint'] = { { position = { line = 1, character = 12 }, label = ': long' } },
}

---@return vim.lsp.rpc.PublicClient
local function connect()
  local last_id = 0
  return {
    request = function(method, _, answer, on_answered)
      last_id = last_id + 1
      answer(nil, vim.deepcopy(ANSWERS[method]), last_id)
      if on_answered then
        on_answered(last_id)
      end
      return true, last_id
    end,
    notify = function()
      return true
    end,
    is_closing = function()
      return false
    end,
    terminate = function() end,
  }
end

return vim.lsp.start({ name = 'second', cmd = connect }, { bufnr = vim.fn.bufnr('sum.c') })
