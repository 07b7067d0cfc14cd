vim.bo.autoindent = true
vim.bo.expandtab = true
vim.bo.shiftwidth = 4
vim.bo.indentexpr = "v:lua.require'tickbound.indent'.imp(v:lnum)"
vim.bo.indentkeys = '!^F,o,O'
vim.b.undo_indent = 'setlocal autoindent< expandtab< shiftwidth< indentexpr< indentkeys<'
