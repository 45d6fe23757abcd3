//! `docent lsp`, with headless Neovim as its client.

use std::process::Command;

use crate::program::{Folder, if_installed};

const WORLD: &str =
    "point lobby at (1, 1)\npoint lab at (4, 1)\nconnect lobby <-> lab\nlandmark post beacon at (2, 2)\n";
const SCRIPT: &str =
    "state going {\n    when go_to(\"lab\").done => resting;\n}\nstate resting { when true => done; }\n";

/// It edits without saving, and prints what the server says.
const CLIENT: &str = r#"
local client = vim.lsp.start_client({ cmd = { os.getenv("DOCENT"), "lsp" }, root_dir = vim.fn.getcwd() })
local function open(name)
  vim.cmd("edit " .. name)
  vim.lsp.buf_attach_client(0, client)
  vim.wait(60000, function() return vim.lsp.get_client_by_id(client).initialized end)
end
local function ask(method, line, character)
  local place = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = line, character = character } }
  return vim.lsp.buf_request_sync(0, "textDocument/" .. method, place, 60000)[client].result
end
local function tell(...) io.stdout:write(table.concat({ ... }, " ") .. "\n") end
local function labels(items) return table.concat(vim.tbl_map(function(item) return item.label end, items), ",") end
local function spoil(line, text)
  vim.api.nvim_buf_set_lines(0, line, line + 1, false, { text })
  vim.wait(60000, function() return #vim.diagnostic.get(0) > 0 end)
  local found = vim.diagnostic.get(0)[1]
  tell("diagnostic", found.lnum, found.col, found.message)
end
vim.o.hidden = true
open("behaviours/visit.rhai")
tell("states", labels(ask("completion", 1, 30)))
tell("goals", labels(ask("completion", 1, 16)))
tell("hover", ask("hover", 1, 11).contents.value)
local home = ask("definition", 1, 17)
tell("definition", home.uri:match("[^/]*$"), home.range.start.line, ask("definition", 1, 32).range.start.line)
spoil(1, '    when go_to("lab").done => restng;')
open("site.world")
spoil(2, "connect lobby <-> lbo")
tell("points", labels(ask("completion", 2, 19)))
"#;

#[test]
fn an_editor_gets_diagnostics_completions_hovers_and_definitions() {
    let folder = Folder::with(&[("site.world", WORLD), ("behaviours/visit.rhai", SCRIPT), ("client.lua", CLIENT)]);
    let mut editor = Command::new("nvim");
    editor
        .args(["--headless", "--clean", "-n", "-c", "luafile client.lua", "-c", "qall!"])
        .current_dir(folder.path(""));
    let Some(output) = if_installed("Neovim", editor.env("DOCENT", env!("CARGO_BIN_EXE_docent")).output()) else {
        return;
    };
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    for phrase in [
        "states going,resting,done,failed\n",
        "goals lobby,lab\n",
        "hover go_to(",
        "definition site.world 1 3\n",
        "diagnostic 1 30 ",
        "did you mean `resting`?",
        "diagnostic 2 18 ",
        "points lobby,lab\n",
    ] {
        assert!(printed.contains(phrase), "no {phrase:?} in:\n{printed}");
    }
}
