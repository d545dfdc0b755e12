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
