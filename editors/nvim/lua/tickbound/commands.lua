--- The Ex commands: each does what a lens does, from anywhere in the procedure.
local lenses = require('tickbound.lenses')

local M = {}

---@param action fun(client: vim.lsp.Client, buffer: integer)
local function with_client(action)
  local buffer = vim.api.nvim_get_current_buf()
  local client = vim.lsp.get_clients({ name = 'tickbound', bufnr = buffer })[1]
  if client then
    action(client, buffer)
  else
    vim.notify('tickbound is not running here. See :checkhealth tickbound', vim.log.levels.WARN)
  end
end

function M.derivation()
  with_client(function(client, buffer)
    local target = lenses.target_at_cursor('tickbound.showDerivation') or {}
    require('tickbound.derivation').open(client, buffer, target)
  end)
end

---@param inputs? string
function M.simulate(inputs)
  with_client(function(client, buffer)
    local target = lenses.target_at_cursor('tickbound.simulate')
    if target then
      require('tickbound.simulation').open(client, buffer, target, inputs)
    else
      vim.notify('Put the cursor in a procedure that has a simulate lens.', vim.log.levels.WARN)
    end
  end)
end

return M
