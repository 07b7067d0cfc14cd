vim.filetype.add({
  extension = {
    tkb = 'tickbound',
    TKB = 'tickbound',
    imp = 'tickbound-imp',
    IMP = 'tickbound-imp',
  },
})
