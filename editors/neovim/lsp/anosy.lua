-- Read by `vim.lsp.enable("anosy")` from Neovim 0.11 on.
---@type vim.lsp.Config
return {
  cmd = require("anosy").default_cmd,
  filetypes = { "rust" },
  root_markers = { "Cargo.lock", "Cargo.toml" },
}
