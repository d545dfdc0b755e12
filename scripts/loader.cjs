// Loads the bundle beside this file with V8's compiled code for it, which halves the start-up time that is ours.
// V8 ignores a cache made by another version of Node, and compiles as usual.
const { readFileSync } = require("node:fs");
const { Script } = require("node:vm");

function readCache() {
  try {
    return readFileSync(`${__dirname}/bundle.cache`);
  } catch {
    return undefined;
  }
}

const filename = `${__dirname}/bundle.js`;
// The cache keeps the script's name, so a full path would put the builder's folder in every user's stack traces.
const options = { filename: "millrace/dist/lib/bundle.js", cachedData: readCache() };
const script = new Script(readFileSync(filename, "latin1"), options);
script.runInThisContext()(module, require, __filename, __dirname);
module.exports.script = script;
