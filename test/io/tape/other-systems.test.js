import { writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { listTape } from "../../../src/index.ts";
import { codePage } from "../../../src/io/tape/blocks/code-page.ts";
import { aws, CARDS, get, getText, noise, notesOf, put, simh, workspace } from "./tapes.js";

const ebcdic = (text) => codePage("037").encode(text.padEnd(80));
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);

/** The blocks of one labelled file with one data block. `second` is what follows "HDR2", if there is such a label. */
function labelledFile({ encode, sequence = "0001", second, data }) {
  const group = (kind, count) => [
    encode(`${kind}1${"A.TXT".padEnd(17)}VOL0010001${sequence}000100 85001 00000 00000${count}OTHER`),
    ...(second ? [encode(`${kind}2${second}`)] : []),
    "",
  ];
  return [...group("HDR", 0), data, "", ...group("EOF", 1)];
}

function ansiTape({ length = 80, control = " ", format = "D0204800084", data }) {
  const encode = (text) => text.padEnd(length);
  const second = `${format.padEnd(32)}${control}${" ".repeat(13)}00`;
  return simh([encode(`${"VOL1VOL001".padEnd(79)}3`), ...labelledFile({ encode, second, data }), ""]);
}

test("a leading tape mark ends an empty first file", async () => {
  const { path } = workspace({ "t.tap": simh(["", "two", "", ""]) });
  await put(path("t.tap"), "three", { append: true });
  expect((await listTape(path("t.tap"))).map(({ bytes }) => bytes)).toEqual([0, 3, 5]);
  expect(await getText(path("t.tap"), { file: 2 })).toBe("two");
  expect(await notesOf(get, path("t.tap"), {})).toEqual([expect.stringContaining("more files")]);
});

test("ANSI labels may be longer than 80 bytes", async () => {
  const { path } = workspace({ "t.tap": ansiTape({ length: 512, data: "0009HELLO0009WORLD" }) });
  expect(await getText(path("t.tap"))).toBe("HELLO\nWORLD\n");
});

test("a long block that only begins with VOL1 is data", async () => {
  const { path } = workspace();
  await put(path("t.tap"), `VOL1${CARDS}`, { blockSize: 100 });
  expect(await getText(path("t.tap"))).toBe(`VOL1${CARDS}`);
  const lookalike = "VOL1".padEnd(100) + "HDR1".padEnd(100);
  await expect(put(path("u.tap"), lookalike, { blockSize: 100 })).rejects.toThrow("volume label");
});

test.for([
  [{ data: "0011HELLO\r\n0007WOR0008LD\r\n" }, "HELLO\r\nWORLD\r\n"],
  [{ format: "F0000800004", data: "a b c\nd\n" }, "a b c\nd\n"],
])("records with carriage control M carry their own line ends: %j", async ([file, text]) => {
  const { path } = workspace({ "t.tap": ansiTape({ ...file, control: "M" }) });
  expect(await getText(path("t.tap"))).toBe(text);
});

test.for([
  ["an erase gap", words(0xfffffffe), 0],
  ["a half gap", Buffer.concat([Buffer.of(0xff, 0xff), words(0xfffffffe)]), 0],
  ["a description record", words(0xe0000003, 0x636261, 0xe0000003), 0],
  ["a private record and marker", words(0x10000004, 1, 0x10000004, 0x70000001), 1],
])("SIMH: %s is skipped", async ([, bytes, notes]) => {
  const { path } = workspace({ "t.tap": Buffer.concat([bytes, simh(["one"]), bytes, simh(["two", "", ""])]) });
  expect(await getText(path("t.tap"))).toBe("onetwo");
  expect(await notesOf(get, path("t.tap"), {})).toHaveLength(notes);
});

test("IBM file 10,000 is written and read as a question mark and three binary bytes", async () => {
  const file = (sequence) => labelledFile({ encode: ebcdic, sequence, second: "F0008000080", data: ebcdic("CARD") });
  const { path, read } = workspace({
    "t.aws": aws([ebcdic("VOL1VOL001"), ...file("9999"), ""]),
    "wrapped.aws": aws([ebcdic("VOL1VOL001"), ...file("9999"), ...file("0000"), ""]),
  });
  for (const text of ["a", "b"]) await put(path("t.aws"), text, { append: true });
  for (const field of ["6f002710", "6f002711"]) expect(read("t.aws").includes(Buffer.from(field, "hex"))).toBe(true);
  expect(await getText(path("t.aws"), { file: 3 })).toBe("b");
  expect(await getText(path("wrapped.aws"), { file: 2 })).toBe("CARD\n");
});

test("a code page needs a record format when the tape gives none", async () => {
  const { path } = workspace({
    "labelled.aws": aws([ebcdic("VOL1VOL001"), ...labelledFile({ encode: ebcdic, data: ebcdic("CARD") }), ""]),
    "unlabelled.aws": aws([ebcdic("CARD"), "", ""]),
  });
  for (const name of ["labelled.aws", "unlabelled.aws"]) {
    await expect(get(path(name), { codePage: "037" })).rejects.toThrow("--record-format");
    expect(await getText(path(name), { codePage: "037", recordFormat: "F" })).toBe("CARD\n");
  }
  expect(await notesOf(get, path("labelled.aws"), {})).toEqual([expect.stringContaining("no HDR2")]);
});

test.for([
  [{ recordFormat: "FB", blockSize: 2000 }, "3", []],
  [{ recordFormat: "FB" }, "4", []],
  [{ recordFormat: "D", blockSize: 2000 }, "4", []],
  [{ recordFormat: "F", name: "MY_FILE" }, "4", []],
  [{ name: "my_file#.csv" }, "4", [expect.stringContaining("my_file#.csv")]],
])("an ANSI tape with %j declares version %s", async ([options, version, notes]) => {
  const { path, read } = workspace();
  expect(await notesOf(put, path("t.tap"), CARDS, { labels: "ansi", ...options })).toEqual(notes);
  expect(read("t.tap").toString("latin1", 83, 84)).toBe(version);
  const appended = await notesOf(put, path("t.tap"), CARDS, { append: true });
  expect(appended).toEqual(version === "3" ? [expect.stringContaining("version 3")] : []);
});

const BLOCKS = ["one\n", "two\n", "", ""];

test.for([
  ["t.awstape", aws(BLOCKS)],
  ["t.het", aws(BLOCKS)],
  ["t.simh", simh(BLOCKS)],
  ["t.aws.gz", gzipSync(aws(BLOCKS))],
  ["t.tap.gz", gzipSync(simh(BLOCKS))],
  ["t.tap", aws(BLOCKS)],
  ["t.aws", simh(BLOCKS)],
  ["t.img", simh(BLOCKS)],
  ["t", gzipSync(aws(BLOCKS))],
])("%s is recognised by its content", async ([name, image]) => {
  const { path } = workspace({ [name]: image });
  expect(await getText(path(name))).toBe("one\ntwo\n");
});

test("an image is recognised on stdin", () => {
  expect(workspace().ok("from-tape -", aws(BLOCKS)).stdout).toBe("one\ntwo\n");
});

test.for([
  ["zeros", Buffer.alloc(1000)],
  ["one repeated integer", words(...Array(300).fill(4))],
  ["gzipped text", gzipSync(CARDS)],
])("a plain file of %s is not taken for an image", async ([, bytes]) => {
  const { path } = workspace({ "t.bin": bytes });
  expect(await get(path("t.bin"))).toEqual(bytes);
});

test("the other image suffixes are written as images, and an append follows the content", async () => {
  const { path, read } = workspace({ "misnamed.aws": simh(["a", "", ""]) });
  for (const name of ["t.simh", "t.awstape", "misnamed.aws"]) await put(path(name), "b", { append: true });
  expect(read("t.simh")).toEqual(simh(["b", "", ""]));
  expect(read("t.awstape")).toEqual(aws(["b", "", ""]));
  expect(read("misnamed.aws")).toEqual(simh(["a", "", "b", "", ""]));
});

test("a gzipped image has its checksum verified, and is not appended to", async () => {
  const image = gzipSync(aws(["one", "", ...Array(40).fill(noise(60_000)), "", ""]));
  const { path, read } = workspace({ "t.aws": image });
  await expect(put(path("t.aws"), "b", { append: true })).rejects.toThrow("gzipped");
  expect(read("t.aws").equals(image)).toBe(true);
  image[image.length - 6] ^= 1;
  writeFileSync(path("t.aws"), image);
  await expect(get(path("t.aws"), { file: 1 })).rejects.toMatchObject({ code: "CORRUPT" });
});

test.for(["t.aws.xz", "t.tar"])("the compression of %s is named if it cannot be read", async (name) => {
  const { path } = workspace({ [name]: Buffer.from("\xfd7zXZ\0\0\0\0\0", "latin1") });
  await expect(get(path(name))).rejects.toThrow("compressed with xz");
});

test("a set of unlabelled volumes is read with one note that its order is unchecked", async () => {
  const { path } = workspace();
  await put(path("t{n}.tap"), noise(300), { blockSize: 100, volumeSize: 130 });
  expect(await notesOf(get, path("t{n}.tap"), {})).toEqual([expect.stringContaining("order cannot be checked")]);
});
