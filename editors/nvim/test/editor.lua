--- Drives a second Neovim as a user would: by keys, and by what its screen shows.
---@class tickbound.test.Editor
---@field channel integer
---@field folder string holds a copy of the fixtures
local Editor = {}
Editor.__index = Editor

local plugin = vim.fs.normalize(vim.fs.abspath(debug.getinfo(1, 'S').source:sub(2) .. '/../..'))

--- Only a failing test waits this long.
local PATIENCE_MS = 60000

--- Starts Neovim with nothing but the plug-in's folder on its runtime path.
---@param init? string Lua for the user's init file
---@return tickbound.test.Editor
function Editor.start(init)
  local folder, fixtures = vim.fn.tempname(), plugin .. '/../fixtures'
  vim.fn.mkdir(folder)
  for name in vim.fs.dir(fixtures) do
    assert(vim.uv.fs_copyfile(vim.fs.joinpath(fixtures, name), vim.fs.joinpath(folder, name)))
  end
  local command = { vim.v.progpath, '--clean', '--embed', '--headless', '-n' }
  vim.list_extend(command, {
    '--cmd',
    ('lua vim.opt.runtimepath:append(%q) %s'):format(plugin, init or ''),
    '--cmd',
    'set columns=200 lines=70 cmdheight=4',
  })
  local options = { rpc = true, cwd = folder, env = { XDG_STATE_HOME = folder } }
  return setmetatable({ channel = vim.fn.jobstart(command, options), folder = folder }, Editor)
end

function Editor:stop()
  vim.fn.jobstop(self.channel)
  vim.fn.jobwait({ self.channel })
end

---@param keys string
function Editor:type(keys)
  vim.rpcrequest(self.channel, 'nvim_input', keys)
end

---@param expression string
---@return any
function Editor:lua(expression)
  -- At a "Press ENTER" prompt the request would never be answered.
  assert(not vim.rpcrequest(self.channel, 'nvim_get_mode').blocking, 'Neovim waits for a key')
  return vim.rpcrequest(self.channel, 'nvim_exec_lua', 'return ' .. expression, {})
end

---@return string
function Editor:screen()
  return self:lua([[(function()
    vim.cmd.redraw()
    local rows = {}
    for row = 1, vim.o.lines do
      local cells = {}
      for column = 1, vim.o.columns do
        cells[column] = vim.fn.screenstring(row, column)
      end
      rows[row] = table.concat(cells):gsub(' +$', '')
    end
    return (table.concat(rows, '\n'):gsub('\n~%f[\n]', ''))
  end)()]])
end

---@param what string
---@param holds fun(): any
function Editor:wait_for(what, holds)
  local deadline = vim.uv.hrtime() + PATIENCE_MS * 1e6
  while not holds() do
    if vim.uv.hrtime() > deadline then
      error(('waited in vain for %s:\n%s'):format(what, self:screen()), 0)
    end
    vim.wait(30)
  end
end

---@param text string
function Editor:sees(text)
  self:wait_for(vim.inspect(text), function()
    return self:screen():find(text, 1, true)
  end)
end

---@param text string
function Editor:sees_no(text)
  self:wait_for(vim.inspect(text) .. ' to go', function()
    return not self:screen():find(text, 1, true)
  end)
end

--- Waits for a Lua expression to have this value.
---@param expression string
---@param expected any
function Editor:has(expression, expected)
  self:wait_for(expression .. ' to be ' .. vim.inspect(expected), function()
    return vim.deep_equal(self:lua(expression), expected)
  end)
end

--- Runs one of the lenses on the cursor's line. Neovim 0.12 asks the server before it offers them.
---@param number integer
function Editor:run_lens(number)
  self:type(':lua vim.lsp.codelens.run()<CR>')
  self:sees('Type number')
  self:type(number .. '<CR>')
end

--- Waits until the server has analysed all edits, and has answered all requests.
function Editor:is_idle()
  self:wait_for('the server to be idle', function()
    return self:lua([[(function()
      local client = vim.lsp.get_clients({ name = 'tickbound' })[1]
      for buffer in pairs(client.attached_buffers) do
        local params = { textDocument = { uri = vim.uri_from_bufnr(buffer) } }
        client:request_sync('tickbound/explain', params, 60000, buffer)
      end
      return next(client.requests) == nil
    end)()]])
  end)
end

return Editor
