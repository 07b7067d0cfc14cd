--- A read-only split for text from the server. `q` closes it.
---@class tickbound.Pane
---@field buffer integer
local Pane = {}
Pane.__index = Pane

--- The buffer of the open pane of each kind.
---@type table<string, integer>
local open_panes = {}

--- Opens a pane in place of the last one of its kind. The cursor stays where it is.
---@param kind string
---@param subject string
---@param side 'right'|'below'
---@return tickbound.Pane
function Pane.open(kind, subject, side)
  local last = open_panes[kind]
  if last and vim.api.nvim_buf_is_valid(last) then
    vim.api.nvim_buf_delete(last, { force = true })
  end
  local buffer = vim.api.nvim_create_buf(false, true)
  open_panes[kind] = buffer
  vim.api.nvim_buf_set_name(buffer, ('tickbound://%s/%s'):format(kind, subject))
  vim.bo[buffer].bufhidden = 'wipe'
  vim.bo[buffer].modifiable = false
  vim.keymap.set('n', 'q', '<Cmd>bwipeout<CR>', { buffer = buffer, desc = 'Close' })
  local window = vim.api.nvim_open_win(buffer, false, { split = side })
  vim.wo[window][0].breakindent = true
  vim.wo[window][0].linebreak = true
  return setmetatable({ buffer = buffer }, Pane)
end

--- Does nothing once the pane is closed, as an answer may come after that.
---@param text string
function Pane:show(text)
  if vim.api.nvim_buf_is_valid(self.buffer) then
    local lines = vim.split(text, '\r?\n', { trimempty = true })
    vim.bo[self.buffer].modifiable = true
    vim.api.nvim_buf_set_lines(self.buffer, 0, -1, false, lines)
    vim.bo[self.buffer].modifiable = false
  end
end

---@param callback fun()
function Pane:on_close(callback)
  vim.api.nvim_create_autocmd('BufWipeout', { buffer = self.buffer, callback = callback })
end

return Pane
