--- Asks for a procedure's inputs and simulates it. A split shows the progress and then the
--- report; closing it cancels the run.
local Pane = require('tickbound.pane')

local M = {}

--- What the user last typed for each procedure, to offer it again.
---@type table<string, string>
local last_inputs = {}

---@param client vim.lsp.Client
---@param source integer
---@param procedure string
---@param inputs string
local function run(client, source, procedure, inputs)
  local pane = Pane.open('simulation', procedure, 'below')
  local token = 'tickbound.simulation.' .. pane.buffer

  ---@param percentage integer
  local function show_progress(percentage)
    pane:show(('Simulating %s: %d%%\nClose this window to cancel.'):format(procedure, percentage))
  end

  show_progress(0)
  local running = true
  local watch = vim.api.nvim_create_autocmd('LspProgress', {
    pattern = 'report',
    callback = function(event)
      local progress = event.data.params
      if running and progress.token == token then
        show_progress(progress.value.percentage or 0)
      end
    end,
  })

  local _, request = client:request('tickbound/simulate', {
    textDocument = { uri = vim.uri_from_bufnr(source) },
    procedure = procedure,
    inputs = inputs,
    workDoneToken = token,
  }, function(err, result)
    running = false
    pane:show(err and err.message or result.text)
  end, source)

  pane:on_close(function()
    vim.api.nvim_del_autocmd(watch)
    if running and request then
      client:cancel_request(request)
    end
  end)
  vim.api.nvim_set_current_win(vim.fn.bufwinid(pane.buffer))
end

---@param client vim.lsp.Client
---@param source integer
---@param target tickbound.Target
---@param inputs? string such as "x=0,n=100"; asked for if absent
function M.open(client, source, target, inputs)
  local procedure, names = assert(target.procedure), target.inputs or {}
  if inputs or #names == 0 then
    return run(client, source, procedure, inputs or '')
  end
  local key = ('%d %s(%s)'):format(source, procedure, target.at or table.concat(names, ','))
  vim.ui.input({
    prompt = ('Simulate %s at (a number each, or one range like 10..100): '):format(procedure),
    default = last_inputs[key] or target.at or table.concat(names, '=, ') .. '=',
  }, function(typed)
    if typed then
      last_inputs[key] = typed
      run(client, source, procedure, typed)
    end
  end)
end

return M
