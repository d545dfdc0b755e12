// Loads the bundle beside this file with V8's compiled code for it, which halves the start-up time that is ours.
const { readFileSync, statSync } = require("node:fs");
const { Script } = require("node:vm");

// V8 checks only its own version, so it accepts a cache from another build of Node, and then crashes. The name ties the
// cache to one build; any other finds none, and compiles as usual.
function cachePath() {
  return `${__dirname}/bundle-${process.version}-${process.arch}-${statSync(process.execPath).size}.cache`;
}

function readCache() {
  try {
    return readFileSync(cachePath());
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
module.exports.cachePath = cachePath;
