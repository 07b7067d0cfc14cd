--- The plug-in and the real server, in real Neovim: `nvim --clean -l test/run.lua`.
local HERE = vim.fs.dirname(arg[0])
local Editor = dofile(HERE .. '/editor.lua')

local passed, failed = 0, {}

---@param name string
---@param body fun(editor: tickbound.test.Editor)
---@param init? string Lua for the user's init file
local function test(name, body, init)
  local editor = Editor.start(init)
  local ok, failure = pcall(function()
    body(editor)
    editor:has('vim.v.errmsg', '')
    editor:has([[vim.fn.execute('messages'):match('[^\n]*deprecated[^\n]*') or '']], '')
  end)
  editor:stop()
  if ok then
    passed = passed + 1
    io.stdout:write(('ok    %s\n'):format(name))
  else
    table.insert(failed, name)
    io.stdout:write(('FAIL  %s\n%s\n'):format(name, failure))
  end
end

local LINES = 'vim.api.nvim_buf_get_lines(0, 0, -1, true)'

local WITH_C = [[vim.lsp.config('tickbound', {
  settings = { tickbound = { c = { enable = true } } },
})]]

--- An expression for the labels that `vim.lsp.inlay_hint.get` lists on one line of a file.
---@param file string
---@param line integer
---@return string
local function listed(file, line)
  return ([[vim.tbl_map(function(found) return found.inlay_hint.label end, vim.lsp.inlay_hint.get({
    bufnr = vim.fn.bufnr(%q),
    range = { start = { line = %d, character = 0 }, ['end'] = { line = %d, character = 999 } },
  }))]]):format(file, line - 1, line - 1)
end

---@param editor tickbound.test.Editor
---@param holds_back? boolean whether it answers only when told to
local function start_second_server(editor, holds_back)
  local path = vim.fs.abspath(HERE .. '/second_server.lua')
  editor:lua(('dofile(%q)(%s)'):format(path, holds_back or false))
end

test('hints, lens and hover follow the probability that is typed', function(editor)
  editor:type(':edit walk.tkb<CR>')
  editor:sees('while (x < n) = 2·(n − x)⁺')
  editor:sees('= 2·height⁺')
  if vim.fn.has('nvim-0.12') == 1 then
    editor:sees('expected ticks = 2·(n − x)⁺ | simulate\nvoid walk(int x, int n) {')
  else
    -- The header has no hint, so its bound stands there once.
    editor:sees('void walk(int x, int n) { expected ticks = 2·(n − x)⁺ | simulate')
  end

  editor:type('4G^K')
  editor:sees('still to come')

  editor:type('3Gf4r5')
  editor:sees('while (x < n) = 5·(n − x)⁺')
  editor:sees('expected ticks = 5·(n − x)⁺')
  editor:has('vim.diagnostic.count(0)', {})

  editor:type('r6')
  editor:sees('= ∞')
  editor:sees_no('⁺')
  editor:sees('W   while (x < n)')
  editor:type('2G<C-W>d')
  editor:sees('1. expected ticks = ∞')
end)

test('the lens has the p99 of the chance that is typed', function(editor)
  editor:type(':edit retry.tkb<CR>')
  editor:sees('mean 2, p99 7')
  editor:type('4Gf5r9')
  editor:sees('mean 1.111, p99 2')
end)

test('the lens opens the derivation in a split, which follows edits', function(editor)
  editor:type(':edit walk.tkb<CR>')
  editor:sees('expected ticks')
  editor:run_lens(1)
  editor:sees('tickbound://derivation/walk')
  editor:sees('expected ticks = 2·(n − x)⁺ | simulate')
  editor:type('3Gf4r5<C-W>l<C-W>o')
  editor:sees('5·(n − x)⁺')
  editor:has('{ vim.bo.filetype, vim.bo.modifiable }', { 'tickbound', false })
end)

test('files share one server, and a change on disk reaches the lens', function(editor)
  editor:type(':edit drain.imp | split walk.tkb<CR>')
  editor:sees('expected ticks = 3·level⁺')
  editor:sees('expected ticks = 2·(n − x)⁺')
  editor:has('#vim.lsp.get_clients()', 1)
  vim.fn.writefile({ 'void walk() { tick(7); }' }, editor.folder .. '/walk.tkb')
  editor:type(':checktime<CR>')
  editor:sees('expected ticks = 7')
end)

test('buffers without a window follow :bufdo', function(editor)
  vim.fn.writefile(vim.fn.readfile(editor.folder .. '/walk.tkb'), editor.folder .. '/copy.tkb')
  for _, file in ipairs({ 'walk.tkb', 'copy.tkb' }) do
    editor:type((':edit %s<CR>'):format(file))
    editor:sees(('\n%s '):format(file))
    editor:sees('while (x < n) = 2·(n − x)⁺')
  end
  -- The edits reach the server when another buffer is the current one.
  editor:type(':execute "silent bufdo %s#3/4#3/5#" | enew<CR>')
  editor:is_idle()
  for _, file in ipairs({ 'walk.tkb', 'copy.tkb' }) do
    editor:has(listed(file, 2), { '= 5·(n − x)⁺' })
    editor:type((':buffer %s<CR>'):format(file))
    editor:sees(('\n%s '):format(file))
    editor:sees('while (x < n) = 5·(n − x)⁺')
    editor:sees('expected ticks = 5·(n − x)⁺')
  end
end)

test('a file that is hidden while it is analysed gets its bounds', function(editor)
  editor:type(':edit walk.tkb<CR>')
  editor:sees('analysing…')
  editor:type(':edit drain.imp<CR>')
  editor:sees('expected ticks = 3·level⁺')
  vim.fn.writefile({}, editor.folder .. '/release')
  editor:is_idle()
  editor:has(listed('walk.tkb', 2), { '= 2·(n − x)⁺' })
  editor:type(':buffer walk.tkb<CR>')
  editor:sees('while (x < n) = 2·(n − x)⁺')
  editor:sees('expected ticks = 2·(n − x)⁺')
end, [[vim.env.TICKBOUND_FAULT = 'stall:walk:release']])

test('a bound that comes late is drawn once, and listed', function(editor)
  editor:type(':edit walk.tkb<CR>')
  editor:sees('analysing…')
  vim.fn.writefile({}, editor.folder .. '/release')
  editor:sees('while (x < n) = 2·(n − x)⁺ {')
  editor:has(listed('walk.tkb', 2), { '= 2·(n − x)⁺' })
  editor:is_idle()
end, [[vim.env.TICKBOUND_FAULT = 'stall:walk:release']])

test('a lens that comes late after an edit is drawn', function(editor)
  local release = editor.folder .. '/release'
  vim.fn.writefile({}, release)
  editor:type(':edit walk.tkb<CR>')
  editor:sees('expected ticks = 2·(n − x)⁺')
  editor:is_idle()
  vim.fn.delete(release)
  editor:type('3Gf4r5')
  editor:sees('analysing…')
  vim.fn.writefile({}, release)
  editor:sees('expected ticks = 5·(n − x)⁺')
end, [[vim.env.TICKBOUND_FAULT = 'stall:walk:release']])

test('a server that is shutting down is asked nothing', function(editor)
  editor:type(':edit walk.tkb<CR>')
  editor:sees('while (x < n) = 2·(n − x)⁺')
  editor:is_idle()
  local open_requests = editor:lua([[(function()
    local client = vim.lsp.get_clients()[1]
    client:stop()
    client.handlers['workspace/inlayHint/refresh'](nil, nil, { client_id = client.id })
    return client.requests
  end)()]])
  assert(vim.tbl_isempty(open_requests), vim.inspect(open_requests))
end)

test('hints stand beside those of a second server that answers first', function(editor)
  editor:type(':edit sum.c | split walk.tkb<CR>')
  editor:sees('i++) = count⁺')
  start_second_server(editor)
  editor:sees('total: long')
  editor:sees('i++) = count⁺')

  editor:type('<C-W>j3Gf0r5')
  editor:sees('i++) = (count − 5)⁺')
  editor:sees('total: long')
  editor:has(listed('sum.c', 3), { '= (count − 5)⁺' })

  -- The place of the old hint is past the end of the new line.
  editor:type('ccwhile (count-- > 7) {}<Esc>')
  editor:sees('> 7) = (count − 7)⁺')

  editor:lua([[vim.lsp.get_clients({ name = 'tickbound' })[1]:stop()]])
  editor:sees_no('(count − 7)⁺')
  editor:sees('total: long')
end, WITH_C)

test('hints stand beside those of a second server that answers last', function(editor)
  editor:type(':edit sum.c<CR>')
  editor:sees('i++) = count⁺')
  start_second_server(editor, true)
  editor:type('3Gf0r5')
  editor:sees('i++) = (count − 5)⁺')
  editor:is_idle()
  editor:sees_no('total: long')
  editor:lua('ReleaseAnswers()')
  editor:sees('total: long')
  editor:sees('i++) = (count − 5)⁺')
  editor:is_idle()
end, WITH_C)

test('the hints of a half-typed procedure keep their place', function(editor)
  editor:type(':edit walk.tkb<CR>')
  editor:sees('while (x < n) = 2·(n − x)⁺ {')
  editor:type('4Gotick(')
  editor:sees('while (x < n) ≤ ?          {')
  editor:sees('walk(0, height) ≤ ?        ;')
  editor:type('2);<Esc>')
  editor:sees('while (x < n) = 6·(n − x)⁺ {')
end)

test("hints obey Neovim's switch, and go with the server", function(editor)
  editor:type(':edit walk.tkb<CR>')
  editor:sees('while (x < n) =')
  editor:type(':lua vim.lsp.inlay_hint.enable(false)<CR>')
  editor:sees('while (x < n) {')
  editor:type(':lua vim.lsp.inlay_hint.enable(true)<CR>')
  editor:sees('while (x < n) =')
  editor:type(':edit!<CR>3Gf4r5')
  editor:sees('while (x < n) = 5·(n − x)⁺')
  editor:sees('expected ticks = 5·(n − x)⁺')
  editor:type(':lua vim.lsp.get_clients()[1]:stop()<CR>')
  editor:sees_no('⁺')
end)

test('the command derives the procedure at the cursor', function(editor)
  editor:type(':edit walk.tkb<CR>')
  editor:sees('expected ticks')
  editor:type('G:TickboundDerivation<CR>')
  editor:sees('tickbound://derivation/climb')
  editor:type('<C-W>lq')
  editor:sees_no('tickbound://')
end)

test('a simulation asks for its inputs, and names one that is missing', function(editor)
  editor:type(':edit walk.tkb<CR>')
  editor:sees('simulate')
  editor:run_lens(2)
  editor:type('<C-U>x=0<CR>')
  editor:sees('`n`')
  editor:type('q:TickboundSimulate<CR>, n=100<CR>')
  editor:sees('mean')
  editor:sees('200')
end)

test('a long simulation shows progress, and closing it cancels it', function(editor)
  editor:type(':edit walk.tkb<CR>')
  editor:sees('simulate')
  editor:type(':TickboundSimulate x=0,n=1..100000000<CR>')
  editor:wait_for('some progress', function()
    return editor:screen():find('Simulating walk: [1-9]')
  end)
  editor:lua([[vim.api.nvim_create_autocmd('LspRequest', { callback = function(event)
    vim.g[event.data.request.type] = event.data.request.method
  end })]])
  editor:type('q')
  editor:has('vim.g.cancel', 'tickbound/simulate')
  editor:has('vim.tbl_count(vim.lsp.get_clients()[1].requests)', 0)
end)

test('.imp files get bounds', function(editor)
  editor:type(':edit drain.imp<CR>')
  editor:sees('expected ticks = 3·level⁺')
end)

test('C files are left alone by default', function(editor)
  editor:type(':edit sum.c | split walk.tkb<CR>')
  editor:sees('expected ticks')
  editor:has('#vim.lsp.get_clients({ bufnr = vim.fn.bufnr("sum.c") })', 0)
end)

test('one setting turns C on, and others reach the server', function(editor)
  editor:type(':edit sum.c<CR>')
  editor:sees('i++) = max(0, count)')
  editor:type('3Gf0r5')
  editor:sees('i++) = max(0, count - 5)')
  editor:has('#vim.lsp.get_clients({ bufnr = 0, method = "textDocument/rename" })', 0)
end, [[vim.lsp.config('tickbound', {
  settings = { tickbound = { c = { enable = true }, notation = 'plain' } },
})]])

test('.tkb is highlighted, indented and commented', function(editor)
  editor:type(':edit NEW.TKB<CR>i// tickbound: degree 2<CR>while (x) {<CR>')
  editor:type('{ x--; } [1/2] { skip; }<CR>tick(1);<CR>}<Esc>kgcc')
  editor:has(LINES, {
    '// tickbound: degree 2',
    'while (x) {',
    '  { x--; } [1/2] { skip; }',
    '  // tick(1);',
    '}',
  })
  editor:has('vim.fn.synIDattr(vim.fn.synID(1, 4, 1), "name")', 'tickboundDirective')
  editor:has('vim.fn.synIDattr(vim.fn.synID(2, 1, 1), "name")', 'tickboundRepeat')
end)

test('.imp is highlighted, indented and commented', function(editor)
  editor:type(':edit new.imp<CR>idef f():<CR>while x > 0: # note<CR>x = x - 1<CR>tick 1<Esc>gcc')
  editor:has(LINES, {
    'def f():',
    '    while x > 0: # note',
    '        x = x - 1',
    '        # tick 1',
  })
  editor:has('vim.fn.synIDattr(vim.fn.synID(1, 1, 1), "name")', 'tickboundImpKeyword')
end)

test('the health check finds the server, and the help opens', function(editor)
  editor:type(':checkhealth tickbound<CR>')
  editor:sees('OK tickbound ')
  editor:type(':help :TickboundSimulate<CR>')
  editor:sees(':TickboundSimulate [inputs]')
end)

test('a missing server gets advice', function(editor)
  editor:type(':edit walk.tkb<CR>')
  editor:sees('Cannot find "no-such-server". Put it on PATH')
  editor:type(':checkhealth tickbound<CR>')
  editor:sees('ERROR Cannot find "no-such-server"')
end, [[vim.lsp.config('tickbound', { cmd = { 'no-such-server' } })]])

io.stdout:write(('%d passed, %d failed\n'):format(passed, #failed))
for _, name in ipairs(failed) do
  io.stdout:write(('  failed: %s\n'):format(name))
end
os.exit(#failed == 0 and 0 or 1)
