// Preloaded into the command: kills the process just before its Nth call that changes a file.
const fs = require("node:fs");

let left = Number(process.env.KILL_AT_STEP);
for (const name of ["writeSync", "ftruncateSync", "fsync", "rename"]) {
  const original = fs[name];
  fs[name] = (...given) => {
    if (--left === 0) process.kill(process.pid, "SIGKILL");
    return original(...given);
  };
}
require("node:module").syncBuiltinESMExports();
