import { folderWith, millrace } from "../support/command.js";

/** A new folder with these files, and ways to index into its `idx` and to search that. */
export function workspace(files) {
  const cwd = folderWith(files);
  const run = (words, input) => millrace(words, { cwd, input });
  const search = (...words) => run(["search", "idx", ...words]);
  return {
    cwd,
    run,
    search,
    index: (...words) => run(["index", "idx", ...words]),
    /** Every line that a search prints, sorted. */
    found: (...words) =>
      search(...words, "--limit", "0")
        .stdout.split("\n")
        .slice(0, -1)
        .sort(),
  };
}

/** Numbered lines that all hold one word. */
export function rows(count, word) {
  return Array.from({ length: count }, (_, index) => `${word} n${index + 1}\n`).join("");
}

/** Loaded before the command, this kills it just before its nth change to the disk. */
export const KILLER = `const fs = require("node:fs");
let left = Number(process.env.STEPS);
for (const name of ["writeSync", "fsync", "renameSync", "rmSync"]) {
  const real = fs[name];
  fs[name] = (...given) => (left-- === 0 && process.kill(process.pid, "SIGKILL"), real(...given));
}
require("node:module").syncBuiltinESMExports();`;
