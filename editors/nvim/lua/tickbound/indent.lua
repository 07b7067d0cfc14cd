--- Indentation for `.imp`, where only the writer knows when a block ends.
local M = {}

---@param line integer
---@return integer columns -1 keeps the indentation that the line has
function M.imp(line)
  local above = vim.fn.prevnonblank(line - 1)
  local opens_block = vim.fn.getline(above):match('^[^#]*:%s*%f[#%z]')
  return opens_block and vim.fn.indent(above) + vim.fn.shiftwidth() or -1
end

return M
