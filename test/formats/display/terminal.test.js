import { execFileSync } from "node:child_process";
import { stripVTControlCharacters as plain } from "node:util";
import { describe, expect, test } from "vitest";
import { jsonForTerminal } from "../../../src/formats/display/colour-json.ts";
import { BIN, folderWith } from "../../support/command.js";
import { lacks } from "../../support/outside.js";

const RECORD = '{"id":12345,"note":"a long note, \\"quoted\\": é and more","ok":true,"z":"the last column"}\n';

/** What a shell command shows on a terminal that is 30 columns wide. */
function onTerminal(command, files = {}) {
  const line = `stty cols 30; m() { '${process.execPath}' '${BIN}' "$@"; }; ${command}`;
  const env = { PATH: process.env.PATH, TERM: "xterm", SHELL: "/bin/sh" };
  const options = {
    cwd: folderWith({ "a.ndjson": RECORD, ...files }),
    env,
    encoding: "utf8",
    stdio: ["ignore", "pipe", "pipe"],
  };
  return execFileSync("script", ["-qec", line, "/dev/null"], options).replaceAll("\r\n", "\n");
}

describe.skipIf(lacks("script"))("on a terminal", () => {
  test("JSON is coloured, but not the file that is written beside it", () => {
    const [shown, saved] = onTerminal("m convert then to-stdout -o b.ndjson a.ndjson; cat b.ndjson").split(/(?<=\n)/);
    expect(shown).toContain("\x1b[36m12345\x1b[0m");
    expect([plain(shown), saved]).toEqual([RECORD, RECORD]);
  });

  test("NO_COLOR, a dumb terminal and a pipe get no colour", () => {
    const commands =
      "(export NO_COLOR=1; m convert a.ndjson); (export TERM=dumb; m convert a.ndjson); m convert a.ndjson | cat";
    expect(onTerminal(commands)).toBe(RECORD.repeat(3));
  });

  test.each(["convert --to table", "format-table"])("%s fits, and marks what is missing", (words) => {
    const shown = onTerminal(`m ${words} a.ndjson`);
    expect(shown).toContain("\x1b[1;34mid");
    expect(plain(shown).split("\n").slice(0, 4)).toEqual([
      "   id  note           ok    +1",
      "-----  -------------  ----  --",
      "12345  a long note,…  true  …",
      expect.stringContaining("1 column did not fit: z."),
    ]);
  });

  const HOSTILE = "fox \u202e\u2066\u200f\u061c\u009b\u0085\u007f é😀";
  const hostile = { "h.ndjson": `${JSON.stringify({ [HOSTILE]: HOSTILE })}\n`, [`${HOSTILE}.txt`]: `${HOSTILE}\n` };

  test.each([
    "m convert h.ndjson",
    "export NO_COLOR=1; m convert h.ndjson --to json",
    "m map '({ r })' fox*",
    "m convert h.ndjson --to table",
    "m convert h.ndjson --to markdown",
    "m pick nope h.ndjson; true",
    "m parse-log access fox*; true",
    "m index i fox*; m search i fox",
    "m index i fox*; m search i fox --json",
    "m size fox*",
    "m to-tape t.tar --per-file fox*; m tape-list t.tar; m tape-list t.tar --json",
  ])("controls in the data are escaped by %s", (command) => {
    const shown = onTerminal(command, hostile);
    expect(shown).toContain("u202e");
    expect(shown).not.toMatch(/[\p{Bidi_Control}\x7f-\x9f]/u);
  });

  test("escaped JSON has the same value, and a pipe gets the characters themselves", () => {
    const [shown, piped] = onTerminal("m convert h.ndjson; m convert h.ndjson | cat", hostile).split(/(?<=\n)/);
    expect([JSON.parse(plain(shown)), piped]).toEqual([{ [HOSTILE]: HOSTILE }, hostile["h.ndjson"]]);
    expect(onTerminal("m size fox* | cat", hostile)).toContain("\u202e");
  });

  test("a table that also goes to a file is whole there", () => {
    const shown = onTerminal("m format-table then to-stdout -o b a.ndjson >/dev/tty; echo SAVED; cat b");
    expect(shown.split("SAVED")[1]).toMatch(/^[ -~\né]*the last column\n$/);
  });
});

test("among lines of text, only whole JSON objects and arrays are coloured", () => {
  const [log, number, array] = jsonForTerminal(Buffer.from('[info] "a" 1\n12\n[1]'), true, true).toString().split("\n");
  expect([log, number, array]).toEqual(['[info] "a" 1', "12", "[\x1b[36m1\x1b[0m]"]);
});
