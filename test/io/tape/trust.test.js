import { existsSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { listTape } from "../../../src/index.ts";
import { CARDS, fixChecksum, get, getText, noise, put, simh, workspace } from "./tapes.js";

const refusal = (status, pattern) => ({ status, stderr: expect.stringMatching(pattern) });

test("a line that is too long, or has a character that the code page lacks, is a bad record", () => {
  const { run, ok, read, path } = workspace({ "in.txt": "fits\nmuch too long\n5 €\nlast\n" });
  const line = "to-tape t.aws --labels ibm --record-format FB --record-length 8 in.txt";
  expect(run(line)).toMatchObject(refusal(3, /in\.txt\D+2.*13 bytes/));
  expect(existsSync(path("t.aws"))).toBe(false);
  ok(`${line} --rejects bad.ndjson`);
  expect(ok("from-tape t.aws").stdout).toBe("fits\nlast\n");
  const rejects = read("bad.ndjson").toString().trim().split("\n");
  expect(rejects.map((text) => JSON.parse(text))).toMatchObject([
    { line: 2, code: "RECORD_TOO_LONG", text: "much too long" },
    { line: 3, code: "BAD_CHARACTER", text: "5 €" },
  ]);
});

test.for(["t.aws", "t.tap", "t.tar", "t.bin", "cards.txt", "junk.aws"])(
  "%s is overwritten only by force",
  async (name) => {
    const { path, read } = workspace({ "junk.aws": "not a tape" });
    if (!existsSync(path(name))) await put(path(name), "old");
    const before = read(name);
    await expect(put(path(name), "new")).rejects.toMatchObject({ code: "TAPE_NOT_EMPTY" });
    expect(read(name)).toEqual(before);
    await put(path(name), "new", { force: true });
    expect(await getText(path(name))).toBe("new");
  },
);

test("a shorter set of plain files leaves none of the longer one behind", async () => {
  const { path } = workspace();
  await put(path("t{n}.bin"), "abcdef", { blockSize: 2, volumeSize: 2 });
  await put(path("t{n}.bin"), "xyz", { blockSize: 2, volumeSize: 2, force: true });
  expect(await getText(path("t{n}.bin"))).toBe("xyz");
});

test("a failed append leaves the image as it was", () => {
  const { ok, run, read, cwd } = workspace();
  ok("to-tape t.aws --labels ibm cards.txt");
  const before = read("t.aws");
  expect(run("to-tape t.aws --append --record-format F", `${CARDS.repeat(500)}€\n`).status).toBe(3);
  expect(run("to-tape t.aws --append --labels ansi cards.txt")).toMatchObject(refusal(2, /ibm labels/));
  expect(run("to-tape t.aws --append --volume OTHER cards.txt")).toMatchObject(refusal(2, /MR0001, not OTHER/));
  expect(read("t.aws")).toEqual(before);
  expect(readdirSync(cwd).sort()).toEqual(["cards.txt", "t.aws"]);
});

test.for(["aws", "tap"])("a labelled .%s image cut at any byte is refused, with the place", async (suffix) => {
  const { path, read } = workspace();
  const name = `t.${suffix}`;
  for (const text of ["first", "second"]) await put(path(name), text, { labels: "ibm", blockSize: 3, append: true });
  const whole = read(name);
  for (let length = 1; length < whole.length; length++) {
    writeFileSync(path(name), whole.subarray(0, length));
    const error = await listTape(path(name)).catch((thrown) => thrown);
    expect(error, `cut at ${length}`).toMatchObject({ code: "BAD_TAPE", file: path(name) });
    expect(Number(/at byte (\d+)/.exec(error.message)[1])).toBeLessThanOrEqual(length);
  }
});

test("a bare image that is cut is refused, or noted if it ends in one mark", async () => {
  const { path, run } = workspace();
  const whole = simh(["abc", "de", "", ""]);
  for (let length = 1; length < whole.length; length++) {
    writeFileSync(path("t.tap"), whole.subarray(0, length));
    if (length !== whole.length - 4) await expect(get(path("t.tap"))).rejects.toThrow(/at byte \d+.*truncated/);
    else
      for (const command of ["from-tape", "tape-list"])
        expect(run(`${command} t.tap`)).toMatchObject(refusal(0, /one tape mark/));
  }
});

test("an archive cut before its end blocks is refused", async () => {
  const { path, read } = workspace();
  await put(path("t.tar"), noise(600));
  const whole = read("t.tar");
  for (let length = 1; length < 2048; length += length % 512 < 2 || length % 512 > 509 ? 1 : 127) {
    writeFileSync(path("t.tar"), whole.subarray(0, length));
    await expect(get(path("t.tar")), `cut at ${length}`).rejects.toThrow(/truncated.* byte \d+/);
  }
});

test("a wrong block count and a missing trailer are refused, with the place", async () => {
  const { path, read, run } = workspace();
  await put(path("t.tap"), "aabbcc", { labels: "ansi", blockSize: 2 });
  const whole = read("t.tap");
  const block = whole.indexOf("bb") - 4;
  writeFileSync(path("t.tap"), Buffer.concat([whole.subarray(0, block), whole.subarray(block + 10)]));
  expect(run("from-tape t.tap")).toMatchObject(refusal(3, /t\.tap.*at byte \d+.*says 3, but there are 2/));
  writeFileSync(path("t.tap"), Buffer.concat([whole.subarray(0, whole.indexOf("EOF1") - 4), simh([""])]));
  expect(run("from-tape t.tap")).toMatchObject(refusal(3, /t\.tap.*at byte 302.*trailer of file 1 is missing/));
  expect(run("to-tape t.tap --append cards.txt").status).toBe(3);
});

test("volumes that are out of order, missing or alone are refused by name", async () => {
  const { path, run } = workspace();
  await put(path("t{n}.aws"), noise(3000), { labels: "ibm", blockSize: 1000, volumeSize: 1500 });
  expect(run("from-tape t1.aws")).toMatchObject(refusal(3, /t1\.aws.*another volume/));
  expect(run("from-tape t2.aws")).toMatchObject(refusal(3, /t2\.aws.*out of order/));
  renameSync(path("t3.aws"), path("t2.aws"));
  expect(run("from-tape t{n}.aws")).toMatchObject(refusal(3, /t2\.aws.*expected volume 2.*found volume 3/));
  renameSync(path("t2.aws"), path("t3.aws"));
  expect(run("from-tape t{n}.aws")).toMatchObject(refusal(4, /t2\.aws/));
});

test("a missing device is an error, and is not created", () => {
  const device = `/dev/millrace-absent-${process.pid}`;
  for (const path of [device, `${device}/t.aws`])
    expect(workspace().run(`to-tape ${path} cards.txt`)).toMatchObject(refusal(4, /no such tape device/));
  expect(existsSync(device)).toBe(false);
});

test.for([
  ["t.bin", { labels: "ibm" }, "tape marks"],
  ["t.aws", { labels: "ansi", recordFormat: "V" }, "F, FB and D"],
  ["t.aws", { recordFormat: "FB", blockSize: 100 }, "multiple"],
  ["t.aws", { volumeSize: 1000 }, "{n}"],
  ["t{n}.aws", { volumeSize: 10 }, "no room"],
  ["t.aws", { recordFormat: "F" }, "volume label"],
])("%s with %j is refused", async ([name, options, reason]) => {
  const { path, cwd } = workspace();
  await expect(put(path(name), "VOL1\n", options)).rejects.toThrow(reason);
  expect(readdirSync(cwd)).toEqual(["cards.txt"]);
});

test("a folder that states a size is skipped", async () => {
  const { path, read } = workspace();
  await put(path("t.tar"), "", { name: "folder" });
  await put(path("t.tar"), "data", { append: true });
  const archive = read("t.tar");
  archive.write("00000004000", 124);
  archive.write("5", 156);
  fixChecksum(archive, 0);
  writeFileSync(path("t.tar"), archive);
  expect(await getText(path("t.tar"))).toBe("data");
});
