#!/usr/bin/env node
// CommonJS, because starting Node's ES module loader costs a tenth of a short run.
require("../dist/lib/millrace.cjs").start(process.argv.slice(2));
