local hints = require('tickbound.hints')
local lenses = require('tickbound.lenses')
local server = require('tickbound.server')

--- Makes a lens's command out of a module's `open`.
---@param module string
---@return fun(command: lsp.Command, context: lsp.HandlerContext)
local function lens_command(module)
  return function(command, context)
    local client = assert(vim.lsp.get_client_by_id(context.client_id))
    -- Neovim 0.11 wipes a line's lenses when it runs one of them.
    lenses.refresh(context.bufnr, client)
    require(module).open(client, context.bufnr, command.arguments[1])
  end
end

---@type vim.lsp.Config
return {
  cmd = { 'tickbound', 'lsp' },
  filetypes = { 'tickbound', 'tickbound-imp', 'c' },
  -- A file is a whole program, so there is no root to find and one server does for all.
  root_dir = function(buffer, attach)
    local in_c = vim.tbl_get(vim.lsp.config.tickbound, 'settings', 'tickbound', 'c', 'enable')
    if in_c or vim.bo[buffer].filetype ~= 'c' then
      attach(nil)
    end
  end,
  settings = {
    tickbound = {
      c = { enable = false },
      -- Neovim 0.11 draws the lens, which has the same bound, on the same line. 0.12 draws it
      -- above, where that of a window's first line can be out of sight.
      inlayHints = { procedures = vim.fn.has('nvim-0.12') == 1 },
    },
  },
  -- Settings sent later would let the first answers come with the server's defaults.
  before_init = function(params, config)
    params.initializationOptions = config.settings.tickbound
  end,
  on_init = require('tickbound.c').restrict,
  capabilities = { workspace = { codeLens = { refreshSupport = true } } },
  handlers = {
    ['workspace/inlayHint/refresh'] = server.for_each_buffer(hints.refresh),
    ['workspace/codeLens/refresh'] = lenses.on_server_refresh,
  },
  commands = {
    ['tickbound.showDerivation'] = lens_command('tickbound.derivation'),
    ['tickbound.simulate'] = lens_command('tickbound.simulation'),
  },
}
