-- Run in a copy of `project`, with the plugin on the runtime path and `cargo-anosy` on the PATH.
local function wait_for(what, condition)
  assert(vim.wait(120000, condition, 20), "never saw " .. what)
end

local function text_of(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false), "\n")
end

local function floating_text()
  for _, window in ipairs(vim.api.nvim_list_wins()) do
    if vim.api.nvim_win_get_config(window).relative ~= "" then
      return text_of(vim.api.nvim_win_get_buf(window))
    end
  end
  return ""
end

local function test()
  require("anosy").setup()
  vim.cmd("filetype on | edit src/lib.rs")
  wait_for("a diagnostic", function() return #vim.diagnostic.get(0) == 1 end)
  local diagnostic = vim.diagnostic.get(0)[1]
  assert(diagnostic.lnum == 17 and diagnostic.col == 4, vim.inspect(diagnostic))
  assert(diagnostic.message:find("would leave 1 candidate", 1, true), diagnostic.message)

  wait_for("its help", function() return vim.diagnostic.get(0)[1].message:find("help: change", 1, true) ~= nil end)
  vim.api.nvim_win_set_cursor(0, { 18, 6 })
  -- In the place of a user who takes the first quick fix.
  rawset(vim.ui, "select", function(items, _, choose) choose(items[1], 1) end)
  vim.lsp.buf.code_action()
  wait_for("the cure", function() return text_of(0):find("nearby(l, 490, 200)", 1, true) ~= nil end)
  wait_for("the diagnostic go", function() return #vim.diagnostic.get(0) == 0 end)

  vim.cmd("18substitute/490/200/")
  vim.api.nvim_win_set_cursor(0, { 18, 6 })
  wait_for("the hover", function()
    if not floating_text():find("20,201") then
      vim.lsp.buf.hover()
      vim.wait(500, function() return floating_text():find("20,201") ~= nil end)
    end
    return floating_text():find("20,201") ~= nil
  end)
  assert(floating_text():find("████"), floating_text())

  vim.cmd("checkhealth anosy")
  wait_for("the health report", function() return text_of(0):find("OK:? cargo%-anosy %d") ~= nil end)
  assert(not text_of(0):find("ERROR"), text_of(0))
end

local passed, failure = pcall(test)
local version = vim.version()
io.stdout:write(("\nNeovim %d.%d: %s\n"):format(version.major, version.minor, passed and "ok" or failure))
vim.cmd(passed and "quitall!" or "cquit!")
