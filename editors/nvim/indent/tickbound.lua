-- The layout that `tickbound fmt` writes.
vim.bo.cindent = true
vim.bo.expandtab = true
vim.bo.shiftwidth = 2
vim.b.undo_indent = 'setlocal cindent< expandtab< shiftwidth<'
