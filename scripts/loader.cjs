// Loads the bundle beside this file with V8's compiled code for it, which halves Millrace's share of the start-up time.
const { readFileSync, statSync, writeFileSync } = require("node:fs");
const { Script } = require("node:vm");

const filename = `${__dirname}/bundle.js`;
const source = readFileSync(filename);

// V8 checks only its own version, so it accepts a cache from another build of Node, and then crashes. The name ties the
// cache to one build; any other finds none, and compiles as usual.
function cachePath() {
  return `${__dirname}/bundle-${process.version}-${process.arch}-${statSync(process.execPath).size}.cache`;
}

// Of the source, V8 checks only the length, so after an edit of the same length it would run the old code. The cache
// file therefore starts with a copy of its source. Comparing that is quicker than loading a module that can hash.
function readCache() {
  try {
    const cache = readFileSync(cachePath());
    return source.equals(cache.subarray(0, source.length)) ? cache.subarray(source.length) : undefined;
  } catch {
    return undefined;
  }
}

// The cache keeps the script's name, so a full path would put the builder's folder in every user's stack traces.
const options = { filename: "millrace/dist/lib/bundle.js", cachedData: readCache() };
const script = new Script(source.toString("latin1"), options);
script.runInThisContext()(module, require, __filename, __dirname);
module.exports.script = script;
module.exports.writeCache = () => writeFileSync(cachePath(), Buffer.concat([source, script.createCachedData()]));
