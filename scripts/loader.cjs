// Loads the bundle beside this file with V8's compiled code for it, which halves Millrace's share of the start-up time.
const { readFileSync, statSync, writeFileSync } = require("node:fs");
const { Script } = require("node:vm");

const loaded = new Map();

// V8 checks only its own version, so it accepts a cache from another build of Node, and then crashes. The name ties the
// cache to one build; any other finds none, and compiles as usual.
function cachePath(name) {
  return `${__dirname}/${name}-${process.version}-${process.arch}-${statSync(process.execPath).size}.cache`;
}

// Of the source, V8 checks only the length, so after an edit of the same length it would run the old code. The cache
// file therefore starts with a copy of its source. Comparing that is quicker than loading a module that can hash.
function readCache(name, source) {
  try {
    const cache = readFileSync(cachePath(name));
    return source.equals(cache.subarray(0, source.length)) ? cache.subarray(source.length) : undefined;
  } catch {
    return undefined;
  }
}

// The bundle asks for the same few modules a hundred times, and each call of `require` is slow.
const required = new Map();
function requireOnce(name) {
  if (!required.has(name)) required.set(name, require(name));
  return required.get(name);
}

function load(name) {
  if (loaded.has(name)) return loaded.get(name).exports;
  const filename = `${__dirname}/${name}.js`;
  const source = readFileSync(filename);
  // The cache keeps the script's name, so a full path would put the builder's folder in every user's stack traces.
  const options = { filename: `millrace/dist/lib/${name}.js`, cachedData: readCache(name, source) };
  const entry = { source, script: new Script(source.toString("latin1"), options), exports: {} };
  entry.script.runInThisContext()(entry, requireOnce, filename, __dirname, precompiled);
  loaded.set(name, entry);
  return entry.exports;
}

// Every run with an expression needs the JavaScript parser, and no other run does. The same goes for Parquet's modules.
function precompiled(name) {
  if (/^hyparquet(-writer)?\//.test(name)) return load("hyparquet")[name];
  return name === "acorn" ? load(name) : undefined;
}

module.exports = load("bundle");
module.exports.script = loaded.get("bundle").script;
module.exports.writeCache = () => {
  for (const [name, { source, script }] of loaded) {
    writeFileSync(cachePath(name), Buffer.concat([source, script.createCachedData()]));
  }
};
