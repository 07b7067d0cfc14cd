--- Keeps out of clangd's way in C files.
local M = {}

local OFFERED_IN_C = {
  ['textDocument/codeLens'] = true,
  ['textDocument/hover'] = true,
  ['textDocument/inlayHint'] = true,
}

--- A server has one set of capabilities for all its languages. Neovim would ask ours to rename in
--- C too, and follow clangd's answer with "Nothing to rename".
---@param client vim.lsp.Client
function M.restrict(client)
  local supports = client.supports_method
  function client.supports_method(self, method, buffer)
    local in_c = type(buffer) == 'number' and vim.bo[buffer].filetype == 'c'
    local withheld = in_c and not (OFFERED_IN_C[method] or method:find('/did'))
    return not withheld and supports(self, method, buffer)
  end
end

return M
