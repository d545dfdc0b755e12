import { join } from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { fromFile, IoError, listTape, pipeline, toTape } from "../../../src/index.ts";
import { folderWith } from "../../support/command.js";
import { check } from "../../support/properties.js";
import { MARK, SimulatedDrive } from "./simulated-drive.js";
import { CARDS, get, getText, noise, put } from "./tapes.js";

const drives = vi.hoisted(() => new Map());
vi.mock("../../../src/io/tape/media/drive-port.ts", () => ({ driveAt: (path) => drives.get(path) }));

function attach(settings) {
  const path = join(folderWith({ drive: "" }), "drive");
  const drive = new SimulatedDrive(settings);
  drives.set(path, drive);
  return { path, drive, nextVolume: drive.load };
}

const ANSI = { labels: "ansi", blockSize: 100 };

test("each block is one write, and a tape ends in two marks", async () => {
  const { path, drive } = attach();
  await put(path, noise(250), { blockSize: 100, verify: true });
  expect(drive.map()).toBe("100 100 50 * *");
  expect(await get(path)).toEqual(noise(250));
  expect(drive.mode).toBeUndefined();
});

test("appending writes over the last mark, and an empty file is two marks in a row", async () => {
  const { path, drive } = attach();
  for (const size of [150, 0, 7]) await put(path, noise(size), { ...ANSI, append: true, verify: true });
  expect(drive.map()).toBe(
    "VOL1 HDR1 HDR2 * 100 50 * EOF1 EOF2 * HDR1 HDR2 * * EOF1 EOF2 * HDR1 HDR2 * 7 * EOF1 EOF2 * *",
  );
  expect(await get(path, { file: 3 })).toEqual(noise(7));
});

test("a blank tape lists nothing, and one with data is kept unless forced", async () => {
  const { path, drive } = attach();
  expect(await listTape(path)).toEqual([]);
  await put(path, "old");
  await expect(put(path, "newer")).rejects.toMatchObject({ code: "TAPE_NOT_EMPTY" });
  expect(drive.map()).toBe("3 * *");
  await put(path, "newer", { force: true });
  expect(drive.map()).toBe("5 * *");
});

test("a tape that cannot be read is overwritten only by force", async () => {
  const { path, drive } = attach();
  drive.tape.push(Buffer.alloc(3 * 2 ** 20), MARK);
  await expect(put(path, "new")).rejects.toMatchObject({ code: "ENOMEM" });
  await put(path, "new", { force: true });
  expect(drive.map()).toBe("3 * *");
});

test("the block refused at the end of a tape goes on the next, after a trailer", async () => {
  const { path, drive, nextVolume } = attach({ capacity: 500 });
  await put(path, noise(450), { ...ANSI, nextVolume });
  expect(drive.map(1)).toBe("VOL1 HDR1 HDR2 * 100 100 100 * EOV1 EOV2 * *");
  expect(drive.map(2)).toBe("VOL1 HDR1 HDR2 * 100 50 * EOF1 EOF2 * *");
  drive.load(1);
  expect(await listTape(path, { nextVolume })).toMatchObject([{ volumes: ["MR0001", "MR0002"], bytes: 450 }]);
  drive.load(1);
  await expect(get(path, { nextVolume: () => drive.load(1) })).rejects.toThrow("out of order");
});

test("bytes come back wherever the tape ends, with short writes or without", async () => {
  const cases = fc.record({
    capacity: fc.integer({ min: 240, max: 900 }),
    shortWrite: fc.constantFrom(undefined, 80, 99),
    warnsAtClose: fc.boolean(),
    size: fc.nat(2000),
    labels: fc.constantFrom(undefined, "ibm", "ansi"),
  });
  await check(
    fc.asyncProperty(cases, async ({ size, labels, ...settings }) => {
      const { path, drive, nextVolume } = attach(settings);
      await put(path, noise(size), { labels, blockSize: 100, nextVolume, verify: true });
      drive.load(1);
      expect(await get(path, { nextVolume, volumes: drive.tapes.length })).toEqual(noise(size));
    }),
    { numRuns: 60 },
  );
});

test("more than the queue holds is written in order", async () => {
  const { path } = attach();
  const data = noise(40 * 2 ** 20);
  await put(path, data, { blockSize: 2 ** 20 });
  expect((await get(path)).equals(data)).toBe(true);
});

test.for([
  ["a short write cuts a record", { shortWrite: 90 }, "only part of a block"],
  ["there is no room for the trailer", { reserve: 0 }, "no room on the tape for a label"],
])("it fails if %s", async ([, settings, reason]) => {
  const { path, nextVolume } = attach({ capacity: 500, ...settings });
  await expect(put(path, CARDS, { labels: "ibm", recordFormat: "VB", blockSize: 200, nextVolume })).rejects.toThrow(
    reason,
  );
});

test("the full tape is not overwritten if it is put back in", async () => {
  const { path, drive } = attach({ capacity: 500 });
  const writing = put(path, noise(900), { ...ANSI, nextVolume: () => drive.load(1) });
  await expect(writing).rejects.toMatchObject({ code: "TAPE_NOT_EMPTY" });
  expect(drive.map()).toContain("EOV1");
});

test("--force does not overwrite a volume that this run has just filled", async () => {
  const { path, drive } = attach({ capacity: 500 });
  const writing = put(path, noise(450), { ...ANSI, force: true, nextVolume: () => drive.load(1) });
  await expect(writing).rejects.toMatchObject({ code: "WRONG_VOLUME" });
  expect(drive.map()).toContain("EOV1");
});

test.for([
  ["close", "EIO"],
  ["open", "EROFS"],
])("a failure at %s fails the run, and the device is left closed", async ([failing, code]) => {
  const { path, drive } = attach({ fault: (call, mode) => call === failing && mode === "write" && code });
  await expect(put(path, CARDS)).rejects.toMatchObject({ code, file: path });
  expect(drive.mode).toBeUndefined();
});

test("a failed append leaves the earlier files readable", async () => {
  const { path, drive } = attach();
  await put(path, CARDS, ANSI);
  drive.fault = (call, block) => call === "write" && block.length === 50 && "EIO";
  await expect(put(path, noise(250), { ...ANSI, append: true })).rejects.toMatchObject({ code: "EIO" });
  expect(await getText(path, { file: 1 })).toBe(CARDS);
  await expect(get(path, { file: 2 })).rejects.toThrow(/after \d+ marks.*trailer of file 2 is missing/);
});

test("a bad block at the start of a file is not taken for the end of the tape", async () => {
  const { path, drive } = attach();
  for (const text of ["a", "bb"]) await put(path, text, { append: true });
  drive.fault = (call, position) => call === "read" && position === 2 && "EIO";
  await expect(put(path, "ccc", { append: true })).rejects.toMatchObject({ code: "EIO" });
  expect(drive.map()).toBe("1 * 2 * *");
});

test("verify fails if the tape holds something else", async () => {
  const { path, drive } = attach();
  drive.fault = (call, command) => {
    if (call === "mt" && command === "weof") drive.tape[1][5] ^= 1;
  };
  await expect(put(path, CARDS, { blockSize: 100, verify: true })).rejects.toMatchObject({ code: "VERIFY_FAILED" });
});

test("a rewinding device takes one bare file, and is refused where marks are needed", async () => {
  const { path, drive } = attach({ rewindsOnClose: true });
  for (const options of [ANSI, { append: true }]) await expect(put(path, CARDS, options)).rejects.toThrow("rewind");
  expect(drive.map()).toBe("");
  await put(path, CARDS, { tar: true, verify: true });
  expect(drive.map()).toBe("10240 *");
  expect(await getText(path, { tar: true })).toBe(CARDS);
});

test.for([
  [2 ** 18, "EBUSY", false],
  [65_535, "EINVAL", false],
  [245_760, "EOVERFLOW", true],
])("a drive that refuses reads over %i bytes with %s reads blocks of that size", async ([limit, code, rewinds]) => {
  const { path, drive } = attach({ readLimit: limit, readLimitCode: code, rewindsOnClose: rewinds });
  await put(path, noise(limit + 5), { blockSize: limit, verify: true });
  drive.tape.unshift(Buffer.from("a"), MARK, Buffer.from("b"));
  expect((await get(path, { file: 2 })).equals(Buffer.concat([Buffer.from("b"), noise(limit + 5)]))).toBe(true);
});

test("a block over the drive's limit, or a drive that refuses every read, is an error", async () => {
  const { path, drive } = attach({ readLimit: 5000 });
  drive.tape.push(Buffer.alloc(5001), MARK, MARK);
  await expect(get(path)).rejects.toMatchObject({ code: "ENOMEM" });
  drive.readLimit = 0;
  await expect(get(path)).rejects.toMatchObject({ code: "EINVAL" });
});

test("the trailer is written after a close that reports the early warning", async () => {
  const { path, drive } = attach({ capacity: 400, warnsAtClose: true });
  await put(path, noise(200), ANSI);
  expect(drive.map()).toBe("VOL1 HDR1 HDR2 * 100 100 * EOF1 EOF2 * *");
});

test("data after two marks is neither appended over nor taken for a blank tape", async () => {
  const { path, drive } = attach();
  drive.tape.push(Buffer.from("a"), MARK, MARK, Buffer.from("bb"), MARK, MARK);
  await expect(put(path, "ccc", { append: true })).rejects.toMatchObject({ code: "TAPE_NOT_EMPTY" });
  drive.tape.shift();
  await expect(put(path, "ccc")).rejects.toMatchObject({ code: "TAPE_NOT_EMPTY" });
  expect(drive.map()).toBe("* * 2 * *");
});

test("an mt without setblk is reported with the package to install", async () => {
  const { path, drive } = attach();
  drive.fault = (_call, command) => {
    if (command === "setblk") throw new IoError("TOOL_FAILED", "mt setblk 0 failed: invalid argument 'setblk'");
  };
  await expect(get(path)).rejects.toThrow(/GNU mt.*mt-st/);
});

test("with perFile, each input's blocks are written before its trailer", async () => {
  const { path, drive } = attach();
  const folder = folderWith({ A: noise(150), B: "", C: noise(7) });
  await pipeline(fromFile(join(folder, "*")), toTape(path, { ...ANSI, perFile: true, verify: true }));
  expect(drive.map()).toBe(
    "VOL1 HDR1 HDR2 * 100 50 * EOF1 EOF2 * HDR1 HDR2 * * EOF1 EOF2 * HDR1 HDR2 * 7 * EOF1 EOF2 * *",
  );
  expect(await get(path, { name: "C" })).toEqual(noise(7));
});
