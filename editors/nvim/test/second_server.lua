--- A second server with inlay hints for `sum.c`, as clangd would be. It runs inside Neovim, so its
--- answer to an edit comes before tickbound's, unless it is held back.
local ANSWERS = {
  initialize = { capabilities = { inlayHintProvider = true, textDocumentSync = 1 } },
  ['textDocument/inlayHint'] = { { position = { line = 1, character = 12 }, label = ': long' } },
}

--- The answers that are held back, while any are.
---@type function[]?
local waiting

function _G.ReleaseAnswers()
  for _, reply in ipairs(waiting or {}) do
    vim.schedule(reply)
  end
  waiting = nil
end

---@return vim.lsp.rpc.PublicClient
local function connect()
  local last_id = 0
  return {
    request = function(method, _, answer, on_answered)
      last_id = last_id + 1
      local id = last_id
      -- In the order of Neovim's own transport.
      local function reply()
        if on_answered then
          on_answered(id)
        end
        answer(nil, vim.deepcopy(ANSWERS[method]), id)
      end
      if waiting and method == 'textDocument/inlayHint' then
        table.insert(waiting, reply)
      else
        reply()
      end
      return true, id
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

---@param holds_back boolean whether hints wait for `ReleaseAnswers()`
---@return integer? client
return function(holds_back)
  waiting = holds_back and {} or nil
  return vim.lsp.start({ name = 'second', cmd = connect }, { bufnr = vim.fn.bufnr('sum.c') })
end
