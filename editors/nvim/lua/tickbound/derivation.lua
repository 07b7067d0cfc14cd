--- A procedure's derivation, in a split that follows the edits to its source.
local Pane = require('tickbound.pane')
local server = require('tickbound.server')

local M = {}

---@param client vim.lsp.Client
---@param source integer
---@param target tickbound.Target
function M.open(client, source, target)
  local file = vim.fs.basename(vim.api.nvim_buf_get_name(source))
  local pane = Pane.open('derivation', target.procedure or file, 'right')
  vim.bo[pane.buffer].filetype = vim.bo[source].filetype

  local function update()
    local params = { procedure = target.procedure }
    server.ask(client, source, 'tickbound/explain', params, function(err, result)
      pane:show(err and err.message or result.text)
    end)
  end

  update()
  local watch = server.on_edit(client, source, 'tickbound.derivation', update)
  pane:on_close(function()
    vim.api.nvim_del_augroup_by_id(watch)
  end)
end

return M
