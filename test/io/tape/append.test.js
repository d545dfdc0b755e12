import { spawnSync } from "node:child_process";
import { appendFileSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { expect, test, vi } from "vitest";
import { listTape, pipeline, toTape } from "../../../src/index.ts";
import { BIN } from "../../support/command.js";
import { sampled } from "../../support/effort.js";
import { aws, CARDS, get, getText, noise, notesOf, put, simh, workspace } from "./tapes.js";

const APPEND = { append: true };
const END_OF_MEDIUM = Buffer.alloc(4, 0xff);
const sizesOn = async (path) => (await listTape(path)).map(({ bytes }) => bytes);

test.for(
  sampled([
    ["a file after two marks", "t.tap", simh(["a", "", "", "b", "", ""])],
    ["a file after three marks", "t.aws", aws(["a", "", "", "", "b", "", ""])],
    ["a file after two leading marks", "t.aws", aws(["", "", "b", "", ""])],
    ["unframed bytes", "t.aws", Buffer.concat([aws(["a", "", ""]), Buffer.from("junk")])],
    ["a file after the end of the medium", "t.tap", Buffer.concat([simh(["a", "", ""]), END_OF_MEDIUM, simh(["b"])])],
    ["bytes after zero padding", "t.tap", Buffer.concat([simh(["a", "", ""]), Buffer.alloc(9000), simh(["b"])])],
  ]),
)("%s is not overwritten", async ([, name, image]) => {
  const { path, read } = workspace({ [name]: image });
  for (const options of [APPEND, {}])
    await expect(put(path(name), "new", options)).rejects.toMatchObject({ code: "TAPE_NOT_EMPTY" });
  expect(read(name)).toEqual(image);
  expect(await notesOf(get, path(name), {})).toEqual([expect.stringContaining("more data after")]);
});

test.for([
  ["t.tar", {}],
  ["t.aws", { labels: "ibm" }],
])("two copies of %s joined together are not appended to", async ([name, options]) => {
  const { path, read } = workspace();
  await put(path(name), "old", options);
  appendFileSync(path(name), read(name));
  const before = read(name);
  await expect(put(path(name), "new", APPEND)).rejects.toMatchObject({ code: "TAPE_NOT_EMPTY" });
  expect(read(name)).toEqual(before);
});

test("the members of joined archives are all read, with a note", async () => {
  const { path, read } = workspace();
  await put(path("t.tar"), "old");
  appendFileSync(path("t.tar"), read("t.tar"));
  expect(await sizesOn(path("t.tar"))).toEqual([3, 3]);
  expect(await notesOf(get, path("t.tar"), { file: 2 })).toEqual([expect.stringContaining("several archives")]);
});

test.for([
  ["further marks", "t.aws", aws(["a", "", "", "", ""]), aws],
  ["zero padding", "t.aws", Buffer.concat([aws(["a", "", ""]), Buffer.alloc(5001)]), aws],
  ["an end-of-medium marker", "t.tap", Buffer.concat([simh(["a", "", ""]), END_OF_MEDIUM]), simh],
  ["only one mark", "t.aws", aws(["a", ""]), aws],
])("an image that ends in %s is appended to", async ([, name, image, frame]) => {
  const { path, read } = workspace({ [name]: image });
  await put(path(name), "b", { append: true, verify: true });
  expect(read(name)).toEqual(frame(["a", "", "b", "", ""]));
});

test.for(["t.aws", "t.tap", "t.tar"])("%s is extended in place, even with itself as the input", async (name) => {
  const { path, read, ok, cwd } = workspace();
  await put(path(name), noise(3_000_000));
  const [before, { ino }] = [read(name), statSync(path(name))];
  ok(`to-tape ${name} --append --verify ${name}`);
  expect(statSync(path(name)).ino).toBe(ino);
  expect((await get(path(name), { file: 1 })).equals(noise(3_000_000))).toBe(true);
  expect((await get(path(name), { file: 2 })).equals(before)).toBe(true);
  expect(readdirSync(cwd).sort()).toEqual(["cards.txt", name]);
});

test.for([
  ["t.aws", { labels: "ibm" }],
  ["t.tap", {}],
  ["t.tar", {}],
])("killing an append to %s at any step leaves it readable and appendable", async ([name, options]) => {
  const { path, read, cwd } = workspace();
  await put(path(name), "old", options);
  const before = read(name);
  const preload = join(import.meta.dirname, "kill-at-step.cjs");
  const outcomes = new Set();
  for (let step = 1, signal = "SIGKILL"; signal; step++) {
    writeFileSync(path(name), before);
    const env = { ...process.env, KILL_AT_STEP: String(step) };
    const words = ["--require", preload, BIN, "to-tape", name, "--append", "cards.txt"];
    ({ signal } = spawnSync(process.execPath, words, { cwd, env }));
    const isCommitted = (await sizesOn(path(name))).length === 2;
    outcomes.add(isCommitted ? "committed" : read(name).equals(before) ? "untouched" : "unfinished");
    await put(path(name), "next", APPEND);
    expect(await sizesOn(path(name))).toEqual(isCommitted ? [3, CARDS.length, 4] : [3, 4]);
    expect(await getText(path(name))).toBe("old");
    if (isCommitted) expect(await getText(path(name), { file: 2 })).toBe(CARDS);
    expect(readdirSync(cwd).sort()).toEqual(["cards.txt", name]);
  }
  expect([...outcomes]).toEqual(["untouched", "unfinished", "committed"]);
});

test("an append whose first bytes span two pages is whole", async () => {
  const { path, read } = workspace();
  for (let size = 4040; size < 4090; size += 7) {
    writeFileSync(path("t.aws"), aws([noise(size), "", ""]));
    await put(path("t.aws"), CARDS, APPEND);
    expect(read("t.aws")).toEqual(aws([noise(size), "", CARDS, "", ""]));
  }
});

test("a failure on a later volume rolls back the volume that was extended", async () => {
  const { path, read } = workspace({ "t2.aws": "in the way" });
  await put(path("t1.aws"), "old", { labels: "ibm" });
  const before = read("t1.aws");
  const appending = put(path("t{n}.aws"), noise(3000), { append: true, blockSize: 100, volumeSize: 2000 });
  await expect(appending).rejects.toMatchObject({ code: "TAPE_NOT_EMPTY" });
  expect(read("t1.aws")).toEqual(before);
});

test("a second append is refused while one is under way", async () => {
  const { path, cwd } = workspace();
  await put(path("t.aws"), "old");
  const input = new PassThrough();
  const first = pipeline(input, toTape(path("t.aws"), APPEND));
  await vi.waitFor(() => expect(readdirSync(cwd)).toContain(".t.aws.lock"));
  await expect(put(path("t.aws"), "second", APPEND)).rejects.toMatchObject({ code: "LOCKED" });
  input.end("first");
  await first;
  expect(await sizesOn(path("t.aws"))).toEqual([3, 5]);
});

test("an image that another program changes during an append is left alone", async () => {
  const { path, read } = workspace({ "t.aws": aws(["old", "", ""]) });
  const other = aws(["another", "", ""]);
  async function* input() {
    yield noise(2 ** 20);
    yield noise(2 ** 20);
    writeFileSync(path("t.aws"), other);
  }
  await expect(pipeline(input(), toTape(path("t.aws"), APPEND))).rejects.toMatchObject({ code: "INPUT_CHANGED" });
  expect(read("t.aws")).toEqual(other);
});
