import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { openIndex, pipeline, template, toFile } from "../../src/index.js";
import { BIN } from "../support/command.js";
import { lacks } from "../support/outside.js";
import { rows, workspace } from "./indexes.js";

test("it shows twenty hits and the total, and exits by the answer", () => {
  const { index, search, run } = workspace({ "a.txt": rows(30, "w") });
  index("a.txt");
  const { stdout, stderr } = search("w");
  expect([stdout.match(/\n/g).length, stderr]).toEqual([20, expect.stringContaining("20 of 30 hits")]);
  expect(search("w", "--count")).toMatchObject({ status: 0, stdout: "30\n" });
  expect(search("no", "--count")).toMatchObject({ status: 1, stdout: "0\n" });
  expect(JSON.parse(search("n7", "--json").stdout)).toMatchObject({ file: "a.txt", line: 7, text: "w n7" });
  expect([search("no"), run(["search", ".", "w"]), run(["search", "gone", "w"])].map(({ status }) => status)).toEqual([
    1, 2, 4,
  ]);
  for (const [query, column] of [
    ["w (a", 3],
    ['w "a', 3],
    ["w OR", 5],
    ["a)", 2],
    ["w a*b", 3],
  ])
    expect(search(query)).toMatchObject({ status: 2, stderr: expect.stringContaining(`column ${column}`) });
});

test.skipIf(lacks("script"))(
  "in a terminal it prompts, remembers, highlights and shows control characters",
  async () => {
    const { cwd, index } = workspace({ "a\x07.txt": "Whale \x1b]0;x\x07 \u009b\n" });
    index("a\x07.txt");
    const env = { ...process.env, NODE: process.execPath, BIN, TERM: "xterm", NO_COLOR: "" };
    const terminal = spawn("script", ["-qec", '"$NODE" "$BIN" search idx', "/dev/null"], { cwd, env });
    onTestFinished(() => terminal.kill());
    let screen = "";
    terminal.stdout.on("data", (text) => {
      screen += text;
    });
    const answered = (pattern) => vi.waitFor(() => expect(screen).toMatch(pattern), { timeout: 30_000 });
    await answered(/search> /);
    for (const [keys, pattern] of [
      ["(\r", /needs a word.*search> /s],
      ["whale\r", /1 hit.*search> /s],
      ["\x1b[A\r", /1 hit.*1 hit.*search> /s],
    ]) {
      terminal.stdin.write(keys);
      await answered(pattern);
    }
    terminal.stdin.write("\x04");
    expect((await once(terminal, "close"))[0]).toBe(0);
    expect(screen).toContain("\x1b[1;31mWhale\x1b[0m \\x1b]0;x\\x07 \\x9b");
    expect(screen).not.toContain("\x07");
  },
);

test("hits are a pipeline's source", async () => {
  const { cwd, index } = workspace({ "a.txt": "w x y\nno\nw\n" });
  index("a.txt");
  const all = await openIndex(join(cwd, "idx"));
  await pipeline(all.search("w"), template("{line} {text}"), toFile(join(cwd, "out")));
  all.close();
  expect(readFileSync(join(cwd, "out"), "utf8")).toBe("3 w\n1 w x y\n");
});

test.each([
  ["as the output", "output: { index: idx }"],
  ["beside another output", "output: [{ index: idx }, copy.out]"],
  ["inside tee", "stages:\n  - tee: [{ output: { index: idx } }]\n  - count"],
])("a pipeline file makes and updates an index %s", (_, yaml) => {
  const { cwd, run, found, search } = workspace({
    "a.txt": "x\nw\n",
    "b.txt": "w\n",
    "p.yaml": `input: "*.txt"\n${yaml}\n`,
  });
  expect(run(["run", "p.yaml"])).toMatchObject({ status: 0 });
  expect(found("w")).toEqual(["a.txt:2:w", "b.txt:1:w"]);
  writeFileSync(join(cwd, "b.txt"), "w b\n");
  run(["run", "p.yaml"]);
  expect([found("w"), search("w").status]).toEqual([["a.txt:2:w", "b.txt:1:w b"], 0]);
});

test("shards make an index, and update it", () => {
  const yaml = 'input: "*.txt"\noutput: { index: idx }\n';
  const { cwd, run, found } = workspace({ "a.txt": rows(900, "w"), "b.txt": rows(900, "x"), "p.yaml": yaml });
  for (const word of ["y", "zz"]) {
    writeFileSync(join(cwd, "b.txt"), rows(900, word));
    const flags = ["p.yaml", "--parts", word, "--part-size", "1k"];
    for (const shard of ["1/2", "2/2"]) expect(run(["run", ...flags, "--shard", shard])).toMatchObject({ status: 0 });
    const { status, stderr } = run(["merge", ...flags]);
    expect(status, stderr).toBe(0);
    expect(found("n800")).toEqual(["a.txt:800:w n800", `b.txt:800:${word} n800`]);
  }
});
