--- Starts the Anosy language server for Rust buffers.
local M = {}

---@class anosy.Options
---@field cmd? string[] The server's command line.
---@field init_options? table<string, boolean> `inlayHints` and `hoverImages`.

M.default_cmd = { "cargo-anosy", "lsp" }
M.install_hint = "run `cargo install --locked --path cli` in a checkout of Anosy"

---@type string[]
M.cmd = M.default_cmd

--- Before 0.11. One server takes all buffers, since it finds each file's workspace by itself.
---@param config table
local function attach_by_autocommand(config)
  ---@type integer?
  local client
  vim.api.nvim_create_autocmd("FileType", {
    group = vim.api.nvim_create_augroup("anosy", { clear = true }),
    pattern = "rust",
    callback = function(event)
      if not (client and vim.lsp.get_client_by_id(client)) then
        client = vim.lsp.start_client(config)
      end
      if client then
        vim.lsp.buf_attach_client(event.buf, client)
      end
    end,
  })
end

---@param options? anosy.Options
function M.setup(options)
  local config = vim.tbl_extend("force", { name = "anosy", cmd = M.default_cmd }, options or {})
  M.cmd = config.cmd
  if vim.fn.executable(M.cmd[1]) == 0 then
    vim.notify(("anosy: `%s` was not found; %s"):format(M.cmd[1], M.install_hint), vim.log.levels.WARN)
  elseif vim.lsp.config then
    vim.lsp.config("anosy", config)
    vim.lsp.enable("anosy")
  else
    attach_by_autocommand(config)
  end
end

return M
