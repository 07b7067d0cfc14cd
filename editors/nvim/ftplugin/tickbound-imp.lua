vim.bo.commentstring = '# %s'
vim.bo.comments = ':#'
-- The parser counts a tab as four columns, so blocks must look that way too.
vim.bo.tabstop = 4
vim.b.undo_ftplugin = 'setlocal commentstring< comments< tabstop<'
