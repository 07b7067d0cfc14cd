--- `:checkhealth tickbound`
local server = require('tickbound.server')

local M = {}

---@param binary string
local function check_version(binary)
  local path = vim.fn.exepath(binary)
  local started, process = pcall(vim.system, { path, '--version' }, { text = true })
  local version = started and process:wait(10000).stdout or ''
  if vim.startswith(version, 'tickbound ') then
    vim.health.ok(('%s, at %s'):format(vim.trim(version), path))
  else
    vim.health.error(path .. ' does not answer --version as tickbound', ':help tickbound-install')
  end
end

function M.check()
  vim.health.start('tickbound')
  if vim.fn.has('nvim-0.11') == 0 then
    return vim.health.error('Neovim 0.11 or later is needed')
  end

  local problem, binary = server.problem(), server.binary()
  if problem then
    vim.health.error(problem)
  elseif binary then
    check_version(binary)
  end

  local client = vim.lsp.get_clients({ name = 'tickbound' })[1]
  if client then
    vim.health.ok(('Running; buffers attached: %d'):format(vim.tbl_count(client.attached_buffers)))
  elseif vim.lsp.is_enabled('tickbound') then
    vim.health.info('Not running. It starts with the first .tkb or .imp file.')
  else
    vim.health.warn('Turned off', "Call vim.lsp.enable('tickbound')")
  end
  vim.health.info('Log: ' .. vim.lsp.log.get_filename())
end

return M
