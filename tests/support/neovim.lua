-- Drives the server through Neovim's own client, and prints what a user would see.
local function until_(condition)
  assert(vim.wait(30000, condition, 20), 'timed out')
end

local function attach(...)
  local client = vim.lsp.start_client({ name = 'spantrail', cmd = { vim.env.SERVER, 'lsp', ... }, root_dir = vim.fn.getcwd() })
  vim.lsp.buf_attach_client(0, client)
  until_(function() return vim.lsp.get_client_by_id(client).initialized end)
end

-- Runs the first code action at the cursor whose title starts with some words.
local function act(title)
  vim.ui.select = function(items, _, choose)
    choose(vim.tbl_filter(function(item) return vim.startswith(item[2].title, title) end, items)[1])
  end
  vim.lsp.buf.code_action()
end

local scenes = {}

function scenes.argon()
  attach()
  until_(function() return #vim.diagnostic.get(0) == 1 end)
  local found = vim.diagnostic.get(0)[1]
  io.write(string.format('%s at %d:%d\n', found.code or found.user_data.lsp.code, found.lnum, found.col))

  -- On the name's last letter, a column in the wrong unit would miss it.
  vim.api.nvim_win_set_cursor(0, { 2, vim.fn.getline(2):find('Person') + 4 })
  vim.lsp.buf.definition()
  until_(function() return vim.api.nvim_win_get_cursor(0)[1] == 1 end)
  io.write(string.format('definition at %d:%d\n', unpack(vim.api.nvim_win_get_cursor(0))))

  vim.api.nvim_win_set_cursor(0, { 3, 0 })
  act('add')
  until_(function() return #vim.diagnostic.get(0) == 0 end)
  io.write(vim.fn.getline(3) .. '\n')
end

function scenes.shader()
  attach('--', 'glslangValidator', '{}')
  vim.fn.setline(6, '  color = GREY(shaed);')
  local function undeclared()
    return vim.tbl_filter(function(found) return found.message:find('undeclared') end, vim.diagnostic.get(0))[1]
  end
  until_(undeclared)
  local found = undeclared()
  io.write('undeclared: ' .. vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col) .. '\n')

  vim.fn.search('GREY')
  act('Expand one level')
  until_(function() return not vim.fn.getline(6):find('GREY') end)
  io.write(vim.fn.getline(6) .. '\n')

  vim.fn.search('light')
  vim.lsp.buf.definition()
  until_(function() return vim.fn.expand('%:t') ~= 'a.frag' end)
  io.write(vim.fn.expand('%:t') .. '\n')
end

function scenes.lua()
  attach()
  vim.fn.search('vmcase(OP_MOVE)')
  local answers = vim.lsp.buf_request_sync(0, 'textDocument/hover', vim.lsp.util.make_position_params(), 30000)
  io.write(answers[1].result.contents.value)
end

local ok, problem = pcall(scenes[vim.env.SCENE])
io.stderr:write(ok and '' or problem)
vim.cmd(ok and 'qall!' or 'cquit!')
