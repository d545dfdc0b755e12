// Preloaded into the released command by make-fixtures.js. It makes a save due after every part, and kills the process
// once $SAVES checkpoints are written, so the pipeline itself needs no stage that interrupts it.
const fs = require("node:fs");

let now = Date.now();
Date.now = () => {
  now += 2000;
  return now;
};

let savesLeft = Number(process.env.SAVES);
const { renameSync } = fs;
fs.renameSync = (from, to) => {
  renameSync(from, to);
  if (to.endsWith("checkpoint") && --savesLeft === 0) process.kill(process.pid, "SIGKILL");
};
