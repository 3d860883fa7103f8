--- `:checkhealth anosy`.
local M = {}

--- The reporting functions have moved and been renamed since 0.7.
---@param name "start"|"ok"|"error"
---@return fun(message: string, advice?: string[])
local function reporter(name)
  local health = vim.health or require("health")
  return health[name] or health["report_" .. name]
end

---@param program string
---@param advice string
local function check_program(program, advice)
  if vim.fn.executable(program) == 0 then
    return reporter("error")(("`%s` was not found"):format(program), { advice })
  end
  local output = vim.trim(vim.fn.system({ program, "--version" }))
  if vim.v.shell_error == 0 then
    reporter("ok")(output)
  else
    reporter("error")(("`%s` does not run: %s"):format(program, output), { advice })
  end
end

function M.check()
  local anosy = require("anosy")
  local cmd = vim.lsp.config and vim.lsp.config.anosy.cmd or anosy.cmd
  reporter("start")("anosy")
  check_program(cmd[1], "install Z3 (libz3-dev on Debian), then " .. anosy.install_hint)
  check_program("cargo", "the server asks cargo about the workspace, so put it on the PATH")
end

return M
