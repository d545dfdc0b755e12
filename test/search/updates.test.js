import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { openIndex } from "../../src/index.js";
import { BIN, millrace } from "../support/command.js";
import { sampled } from "../support/effort.js";
import { KILLER, rows, workspace } from "./indexes.js";

const listing = (cwd) => readdirSync(join(cwd, "idx")).sort();

test("an update adds, redoes, drops and skips", () => {
  const { cwd, index, found } = workspace({ "a.txt": "w a\n", "b.txt": "w b\n", "c.txt": "w c\n" });
  index("*.txt");
  const before = listing(cwd);
  expect([index("*.txt").status, listing(cwd)]).toEqual([0, before]);
  writeFileSync(join(cwd, "b.txt"), "\nw bb\n");
  writeFileSync(join(cwd, "d.txt"), "w d\n");
  rmSync(join(cwd, "c.txt"));
  index("b.txt", "d.txt");
  expect(found("w")).toEqual(["a.txt:1:w a", "b.txt:2:w bb", "d.txt:1:w d"]);
  rmSync(join(cwd, "a.txt"));
  index("*.txt");
  expect(listing(cwd).filter((name) => before.includes(name))).toEqual(["manifest"]);
});

test("a file named twice is indexed once, and other stages redo it", () => {
  const { index, run, found } = workspace({ "a.txt": "w a\n" });
  index("a.txt", "a.txt", "./a.txt");
  expect(found("w")).toEqual(["a.txt:1:w a"]);
  run(["map", "r + '!'", "then", "index", "idx", "a.txt"]);
  expect(found("w")).toEqual(["a.txt:1:w a!"]);
});

test("an index keeps its settings, and refuses others", () => {
  const { index, found } = workspace({ "a.txt": "café\n", "b.txt": "CAFÉ\n" });
  index("a.txt", "--fold-accents");
  index("b.txt");
  expect([found("cafe").length, index("a.txt", "--stop-words", "x").status]).toEqual([2, 2]);
});

test("a failed update changes nothing", () => {
  const { cwd, index, found } = workspace({ "a.txt": "w\n", "b.ndjson": '"w"\n{\n' });
  index("a.txt");
  const before = listing(cwd);
  expect([index("b.ndjson").status, listing(cwd), found("w")]).toEqual([3, before, ["a.txt:1:w"]]);
});

test("killed before any change to the disk, an update leaves the old index or the new", async () => {
  const { cwd, index } = workspace({ "a.txt": "w\n", "killer.cjs": KILLER });
  index("a.txt");
  cpSync(join(cwd, "idx"), join(cwd, "old"), { recursive: true });
  writeFileSync(join(cwd, "a.txt"), "w\nw\n");
  const hits = async () => {
    const all = await openIndex(join(cwd, "idx"));
    onTestFinished(() => all.close());
    return all.count("w");
  };
  const seen = [];
  for (let status = null; status === null; ) {
    rmSync(join(cwd, "idx"), { recursive: true });
    cpSync(join(cwd, "old"), join(cwd, "idx"), { recursive: true });
    const env = { ...process.env, STEPS: seen.length, NODE_OPTIONS: "--require ./killer.cjs" };
    ({ status } = millrace(["index", "idx", "a.txt"], { cwd, env }));
    seen.push(await hits());
    expect([index("a.txt").status, await hits(), listing(cwd).length]).toEqual([0, 2, 2]);
  }
  expect(seen.join("")).toMatch(/^1{3,}2{2,}$/);
});

test("during an update readers work and a second writer is refused; once it is dead, its lock is ignored", async () => {
  const { cwd, index, found } = workspace({ "a.txt": "w\n" });
  index("a.txt");
  const before = listing(cwd);
  const writer = spawn(process.execPath, [BIN, "index", "idx", "--memory", "64k"], { cwd });
  onTestFinished(() => writer.kill("SIGKILL"));
  writer.stdin.on("error", () => {}).write(rows(100_000, "w"));
  await vi.waitFor(() => expect(listing(cwd).length).toBeGreaterThan(3), { timeout: 60_000 });
  expect(found("w")).toEqual(["a.txt:1:w"]);
  expect(index("a.txt")).toMatchObject({ status: 4, stderr: expect.stringContaining(`process ${writer.pid}`) });
  writer.kill("SIGKILL");
  await once(writer, "exit");
  expect([index("a.txt").status, listing(cwd)]).toEqual([0, before]);
});

test("an open index outlives the update that removes its segments", async () => {
  const { cwd, run } = workspace({ "a.txt": "w\n" });
  run(["map", "r + 1", "then", "index", "idx", "a.txt"]);
  const all = await openIndex(join(cwd, "idx"));
  run(["map", "r + 2", "then", "index", "idx", "a.txt"]);
  expect([...all.search("w*")].map(({ text }) => text)).toEqual(["w1"]);
  all.close();
});

test.each(["notes.txt", "manifest", "segment-1"])("a folder that holds someone's %s is left alone", (name) => {
  const { cwd, index } = workspace({ "a.txt": "w\n", [`idx/${name}`]: "mine" });
  expect(index("a.txt")).toMatchObject({ status: 2, stderr: expect.stringContaining("is not an index") });
  expect([listing(cwd), readFileSync(join(cwd, "idx", name), "utf8")]).toEqual([[name], "mine"]);
});

test("any flipped bit or lost end of any file is refused by name", async () => {
  const { cwd, index, search } = workspace({ "a.txt": "w x\n" });
  index("a.txt");
  for (const name of listing(cwd)) {
    const path = join(cwd, "idx", name);
    const whole = readFileSync(path);
    for (let at = 0; at < whole.length; at++) {
      for (const bytes of [whole.subarray(0, at), whole.map((byte, i) => (i === at ? byte ^ (1 << (at % 8)) : byte))]) {
        writeFileSync(path, bytes);
        const refusal = {
          code: expect.stringMatching(/DAMAGED_INDEX|NEWER_FORMAT/),
          message: expect.stringContaining(name),
        };
        await expect(openIndex(join(cwd, "idx")), `${name} at ${at}`).rejects.toMatchObject(refusal);
      }
    }
    for (const result of [search("w"), index("a.txt")])
      expect(result).toMatchObject({ status: 3, stderr: expect.stringContaining(name) });
    writeFileSync(path, whole);
  }
  rmSync(join(cwd, "idx", listing(cwd)[1]));
  expect(search("w").stderr).toContain("this segment is missing");
});

test("a newer index is neither read nor written", () => {
  const { index, search } = workspace({ "a.txt": "w\n", "idx/manifest": "millrace index 3\n0\n" });
  for (const result of [search("w"), index("a.txt")])
    expect(result).toMatchObject({ status: 2, stderr: expect.stringMatching(/manifest.*format 3/) });
});

// Never make this fixture again: it stands for the indexes that users already have.
test("an index of version 1 can be opened, searched and updated", () => {
  const { cwd, index, search, found } = workspace({ "new.txt": "what next\n" });
  cpSync(join(import.meta.dirname, "version-1"), cwd, { recursive: true });
  // Git does not keep the times that the manifest records.
  for (const name of ["a.txt", "b.txt", "c.ndjson"]) utimesSync(join(cwd, name), 1.7e9, 1.7e9);
  cpSync(join(cwd, "index"), join(cwd, "idx"), { recursive: true });
  expect(search("the", "--verify")).toMatchObject({ status: 1, stderr: expect.not.stringContaining("changed") });
  expect(found('cafe 東京 OR "row w199" OR banana OR stor*')).toEqual([
    "a.txt:2:the Café in 東京",
    "b.txt:199:row w199",
    'c.ndjson:1:{"id":1, "say":"a banana"}',
    "stdin:1:what is stored",
  ]);
  rmSync(join(cwd, "a.txt"));
  index("b.txt", "new.txt");
  expect(found("what OR w7")).toEqual(["b.txt:7:row w7", "new.txt:1:what next", "stdin:1:what is stored"]);
});

test.each(sampled([[[]], [["--threads", "2", "--part-size", "1k"]]]))(
  "a soft hyphen splits words only in an index of format 1 %j",
  (flags) => {
    const { cwd, index, search } = workspace({ "new.txt": rows(2000, "data\u00adbase") });
    const outcome = () => [
      index("new.txt", ...flags).status,
      readFileSync(join(cwd, "idx/manifest"), "utf8").split("\n")[0],
      ...["database", "base", "data\u00adbase", "data\ufeffbase"].map((query) =>
        Number(search("--count", query).stdout),
      ),
    ];
    expect(outcome()).toEqual([0, "millrace index 2", 2000, 0, 2000, 2000]);
    rmSync(join(cwd, "idx"), { recursive: true });
    cpSync(join(import.meta.dirname, "version-1/index"), join(cwd, "idx"), { recursive: true });
    expect(outcome()).toEqual([0, "millrace index 1", 0, 2000, 2000, 2000]);
  },
);

test("damage in a large segment is found by the search that reads it, and by --verify", () => {
  const { cwd, index, search } = workspace({ "a.txt": rows(300_000, "a") });
  index("a.txt");
  const [, name] = listing(cwd);
  const bytes = readFileSync(join(cwd, "idx", name));
  // This byte is in the postings of the first term.
  bytes[100] ^= 1;
  writeFileSync(join(cwd, "idx", name), bytes);
  expect(search("n7")).toMatchObject({ status: 0, stdout: "a.txt:7:a n7\n" });
  for (const result of [search("a"), search("n7", "--verify")])
    expect(result).toMatchObject({ status: 3, stderr: expect.stringContaining(name) });
});

test("shards that were made for another format are merged with a note", () => {
  const yaml = "input: new.txt\noutput: { index: { folder: idx, fold-accents: true } }\n";
  const { cwd, run, found } = workspace({ "new.txt": rows(900, "fresh"), "p.yaml": yaml });
  const flags = ["p.yaml", "--parts", "parts", "--part-size", "1k"];
  run(["run", ...flags, "--shard", "1/1"]);
  cpSync(join(import.meta.dirname, "version-1/index"), join(cwd, "idx"), { recursive: true });
  const { status, stderr } = run(["merge", ...flags]);
  expect([status, stderr.match(/another index format/g)?.length, found("fresh").length]).toEqual([0, 1, 900]);
});
