import { execFileSync } from "node:child_process";
import { describe, expect, test, vi } from "vitest";
import { exec, fromValues, head, map, records } from "../../../src/index.ts";
import { splitWords } from "../../../src/stages/user-code/command-words.ts";
import { collect, firstDifference, outcome } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";

const MANY = Array.from({ length: 300_000 }, (_, index) => `né ${index}\n`).join("");

describe("the command", () => {
  test.each([`a  'b c' "d e"`, `a'b'"c" '' ""`, String.raw`a\ b "\"\\\n\$" '\$|' é "x$"`])(
    "%s splits as in sh",
    (text) => {
      const words = execFileSync("sh", ["-c", `printf '%s\\0' ${text}`], { encoding: "utf8" });
      expect(splitWords(text)).toEqual(words.split("\0").slice(0, -1));
    },
  );

  test.each(["", "a | b", "a > b", "a $B", 'a "$B"', "a 'b", "a \\"])("%j is refused", (command) => {
    expect(() => exec(command)).toThrow(expect.objectContaining({ code: "BAD_OPTION" }));
  });

  test("takes a parameter as one word", () => {
    const config = `params: { x: "" }\nstages:\n  - exec: { command: "printf '<%s>'", arg: ["\${x}"] }\n`;
    const cwd = folderWith({ "p.yaml": config });
    expect(millrace(["run", "p.yaml", "--param", "x=a 'b'; $c"], { cwd }).stdout).toBe("<a 'b'; $c>\n");
  });
});

test.each(["cat", "sh -c 'tac | tac'"])("%s gets more than a pipe holds without deadlock", (command) => {
  expect(firstDifference(millrace(["exec", command], { input: MANY }).stdout, MANY)).toBe(-1);
});

test("NDJSON carries line ends and null", async () => {
  const values = ["a\nb", null, { n: 1 }];
  expect(await collect(fromValues(values), exec(["cat"], { send: "ndjson" }))).toEqual(values);
});

test.each(["a\nb", "a\r"])("%j is a bad record in lines", async (text) => {
  const { error } = await outcome(fromValues(["x", text]), exec("cat"));
  expect(error).toMatchObject({ code: "LINE_END_IN_RECORD", stage: "exec", record: 2 });
  expect(await collect(fromValues(["x", text, "y"]), exec("cat"), { onError: "skip" })).toEqual(["x", "y"]);
});

test("bad JSON from the program is blamed on its output", () => {
  const { status, stderr } = millrace(["exec", "cat", "--receive", "ndjson"], { input: "1\n{\n" });
  expect([status, stderr]).toEqual([3, expect.stringContaining("the output of cat, line 2")]);
});

test("the program's output is UTF-8 whatever the input is", () => {
  expect(millrace(["exec", "cat", "--encoding", "latin1"], { input: Buffer.from("é\n", "latin1") }).stdout).toBe("é\n");
});

test("a program that has had enough ends an endless input", async () => {
  function* endless() {
    for (;;) yield "y";
  }
  expect(await collect(fromValues(endless()), exec("head -n 2"))).toEqual(["y", "y"]);
});

test("a failing status fails the run, with the program's stderr said once", () => {
  const { status, stderr } = millrace(["exec", "sh -c 'echo broken >&2; exit 7'"], { input: MANY });
  expect([status, stderr]).toEqual([3, expect.stringContaining("sh exited with status 7: broken")]);
});

test("all the stderr of a successful program is passed on", async () => {
  const notes = [];
  await collect(fromValues([]), exec("sh -c 'seq 5000 >&2; printf end >&2'"), { onNote: (note) => notes.push(note) });
  expect(notes).toEqual([...Array.from({ length: 5000 }, (_, index) => `sh: ${index + 1}`), "sh: end"]);
});

test.each([
  [["./absent"], 2, "there is no program ./absent"],
  [["./plain"], 4, "chmod +x"],
  [["cat", "--cwd", "absent"], 2, "there is no folder absent"],
])("%j cannot start", (words, status, message) => {
  const result = millrace(["exec", ...words], { input: "a\n", cwd: folderWith({ plain: "" }) });
  expect(result).toMatchObject({ status, stderr: expect.stringContaining(message) });
});

test.each(["enough", "error", "abort", "break"])("the program dies at: %s", async (ending) => {
  const controller = new AbortController();
  let pid;
  const note = map((line) => {
    pid = Number(line);
    if (ending === "abort") controller.abort();
    return ending === "error" ? undefined : line;
  });
  const stages = [exec("sh -c 'echo $$; exec sleep 60'"), note, head(ending === "enough" ? 1 : 2)];
  const read = async () => {
    for await (const _ of records(fromValues(["a"]), ...stages, { signal: controller.signal }))
      if (ending === "break") break;
  };
  await read().catch(() => {});
  await vi.waitFor(() => expect(() => process.kill(pid, 0)).toThrow("ESRCH"), 10_000);
});

test("in a YAML list, parameters are filled in after the first word only", () => {
  const run = (list) => {
    const cwd = folderWith({ "p.yaml": `params: { x: "a; b", program: echo }\nstages:\n  - exec: ${list}\n` });
    return millrace(["run", "p.yaml"], { cwd });
  };
  expect(run('[printf, "<%s>", "${x}", "-${x}"]').stdout).toBe("<a; b><-a; b>\n");
  expect(run('["${program}", hello]')).toMatchObject({ stdout: "", stderr: expect.stringContaining("${program}") });
});
