-- Drives the server through Neovim's own client, and prints what a user would see.
local function until_(condition)
  assert(vim.wait(30000, condition, 20), 'timed out')
end

local ok, problem = pcall(function()
  local client = vim.lsp.start_client({ name = 'spantrail', cmd = { vim.env.SERVER, 'lsp' }, root_dir = vim.fn.getcwd() })
  vim.lsp.buf_attach_client(0, client)
  until_(function() return #vim.diagnostic.get(0) == 1 end)
  local found = vim.diagnostic.get(0)[1]
  io.write(string.format('%s at %d:%d\n', found.code or found.user_data.lsp.code, found.lnum, found.col))

  -- On the name's last letter, a column in the wrong unit would miss it.
  vim.api.nvim_win_set_cursor(0, { 2, vim.fn.getline(2):find('Person') + 4 })
  vim.lsp.buf.definition()
  until_(function() return vim.api.nvim_win_get_cursor(0)[1] == 1 end)
  io.write(string.format('definition at %d:%d\n', unpack(vim.api.nvim_win_get_cursor(0))))

  vim.api.nvim_win_set_cursor(0, { 3, 0 })
  vim.ui.select = function(items, _, choose) choose(items[1], 1) end
  vim.lsp.buf.code_action()
  until_(function() return #vim.diagnostic.get(0) == 0 end)
  io.write(vim.fn.getline(3) .. '\n')
end)
io.stderr:write(ok and '' or problem)
vim.cmd(ok and 'qall!' or 'cquit')
