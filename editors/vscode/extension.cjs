// Starts `docent lsp` for worlds and behaviours.

const { LanguageClient } = require("vscode-languageclient/node");

const documentSelector = ["world", "rhai"].map((language) => ({ scheme: "file", language }));
const client = new LanguageClient("docent", "Docent", { command: "docent", args: ["lsp"] }, { documentSelector });

/** @returns {Promise<void>} */
exports.activate = () => client.start();
/** @returns {Promise<void>} */
exports.deactivate = () => client.stop();
