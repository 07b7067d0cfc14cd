if vim.g.loaded_tickbound then
  return
end
vim.g.loaded_tickbound = true

if vim.fn.has('nvim-0.11') == 0 then
  vim.notify('tickbound needs Neovim 0.11 or later.', vim.log.levels.WARN)
  return
end

vim.lsp.enable('tickbound')

local group = vim.api.nvim_create_augroup('tickbound', {})

-- Not `on_attach` in the config, which a user's own would replace.
vim.api.nvim_create_autocmd('LspAttach', {
  group = group,
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == 'tickbound' then
      require('tickbound.hints').keep_fresh(client, event.buf)
      require('tickbound.lenses').keep_fresh(client, event.buf)
    elseif vim.lsp.get_clients({ name = 'tickbound', bufnr = event.buf })[1] then
      -- Neovim 0.11 asks a server that comes later for hints only in the current buffer.
      require('tickbound.hints').start_afresh(event.buf)
    end
  end,
})

vim.api.nvim_create_autocmd('LspDetach', {
  group = group,
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == 'tickbound' then
      -- Beside another server, Neovim would go on drawing the hints of one that has gone.
      vim.schedule(function()
        require('tickbound.hints').start_afresh(event.buf)
      end)
    end
  end,
})

-- By default hints and lenses are almost invisible, and here they are what the user came for.
vim.api.nvim_set_hl(0, 'TickboundBound', { link = 'Comment', default = true })

vim.api.nvim_create_autocmd('FileType', {
  group = group,
  pattern = { 'tickbound', 'tickbound-imp' },
  callback = function()
    vim.opt_local.winhighlight:append({
      LspCodeLens = 'TickboundBound',
      LspInlayHint = 'TickboundBound',
    })
    -- Neovim only logs a server that it cannot find, and the user would see nothing at all.
    local problem = require('tickbound.server').problem()
    if problem and vim.lsp.is_enabled('tickbound') then
      vim.notify_once(problem, vim.log.levels.WARN)
    end
  end,
})

vim.api.nvim_create_user_command('TickboundDerivation', function()
  require('tickbound.commands').derivation()
end, { desc = 'Show the derivation of the procedure at the cursor' })

vim.api.nvim_create_user_command('TickboundSimulate', function(call)
  require('tickbound.commands').simulate(call.args ~= '' and call.args or nil)
end, { nargs = '?', desc = 'Simulate the procedure at the cursor, at inputs such as x=0,n=100' })
