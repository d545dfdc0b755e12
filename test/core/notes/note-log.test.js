import { join } from "node:path";
import { expect, test } from "vitest";
import { NoteLog } from "../../../src/core/notes/note-log.js";
import { folderWith, millrace, ROOT } from "../../support/command.js";

function told(notes, waitsForFiles = false) {
  const texts = [];
  const log = Object.assign(new NoteLog((text) => texts.push(text)), { waitsForFiles });
  for (const note of notes) log.add(note);
  log.flush();
  return texts;
}

test("a note is given once, but each event is", () => {
  const twice = (code) =>
    told([
      { code, message: "x" },
      { code, message: "x" },
    ]);
  expect([twice("UNKNOWN_FIELD"), twice("PROGRAM_OUTPUT")]).toEqual([["x"], ["x", "x"]]);
});

test("notes that differ from file to file are listed up to a limit, and the rest are counted", () => {
  const notes = Array.from({ length: 100 }, (_, at) => ({
    code: "SKIPPED_TITLE",
    message: `title ${at}`,
    place: { file: `${at}.csv` },
  }));
  const texts = told(notes, true);
  expect([texts.length, texts[0], texts[9]]).toEqual([
    10,
    "0.csv: title 0",
    "9.csv: title 9 (likewise in 90 more files)",
  ]);
});

test("a plugin's notes and their counts are the same on any number of threads", () => {
  const cwd = folderWith({
    "in.txt": "a\nodd\n".repeat(5000),
    "plugin.mjs": `import { defineStage } from "${join(ROOT, "dist/index.js")}";
      export const watch = defineStage({
        name: "watch", summary: "", takes: "text", gives: "same", scales: "per-record",
        start(_, context) {
          context.note("started");
          return { push: (batch) => batch.filter((line) => line !== "odd" || context.note("an odd line")) };
        },
      });`,
  });
  for (const threads of ["1", "2"]) {
    const { stderr } = millrace(
      ["--plugin", "plugin.mjs", "watch", "in.txt", "--threads", threads, "--part-size", "1k"],
      { cwd },
    );
    expect(stderr).toBe("millrace: started\nmillrace: an odd line\nmillrace: an odd line (4999 more times)\n");
  }
});
