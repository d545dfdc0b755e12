import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { fromFile, fromValues, lines, parseFasta, parseNdjson, records } from "../../../src/index.js";
import { folderWith, millrace } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { byteByByte, collect } from "../../support/processes.js";

const little = (text) => Buffer.from(text, "utf16le");
const big = (text) => little(text).swap16();
const raw = (text) => Buffer.from(text, "latin1");
const read = (chunks, reader, options = {}) => collect(records(fromValues(chunks), reader, options));

const SAVED = {
  "UTF-8 with a BOM": (text) => `\ufeff${text}`,
  "UTF-16LE with a BOM": (text) => little(`\ufeff${text}`),
  "UTF-16BE with a BOM": (text) => big(`\ufeff${text}`),
  "bare UTF-16LE": little,
  "bare UTF-16BE": big,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "LF and CRLF mixed": (text) => text.replace("\n", "\r\n"),
  "CR throughout": (text) => text.replaceAll("\n", "\r"),
  "no last newline": (text) => text.slice(0, -1),
  "a last Ctrl-Z": (text) => `${text}\x1a`,
  "gzipped UTF-16 with CRLF and Ctrl-Z": (text) => gzipSync(little(`\ufeff${text.replaceAll("\n", "\r\n")}\x1a`)),
};

const CLEAN = [
  [lines, "café\n\nsmile 😀\n", ["café", "", "smile 😀"]],
  [parseNdjson, '{"k":"é"}\n2\n', [{ k: "é" }, 2]],
  [parseFasta, ">p é\nAC\nGT\n", [{ id: "p", description: "é", sequence: "ACGT" }]],
];

test.each(Object.keys(SAVED))("%s reads as the clean file does, however it is chunked", async (name) => {
  for (const [reader, text, expected] of CLEAN) {
    const bytes = Buffer.from(SAVED[name](text));
    expect(await read([bytes], reader())).toEqual(expected);
    expect(await read(byteByByte(bytes), reader())).toEqual(expected);
  }
});

test.each([
  ["windows-1252", raw("caf\xe9 \x80\n"), ["café €"]],
  ["shift_jis", raw("\x93\xfa\x96\x7b\n"), ["日本"]],
  ["UTF-16", big("one\ntwo\n"), ["one", "two"]],
  ["utf-16le", little("日本\n"), ["日本"]],
  ["windows-1252", Buffer.from("\ufeffé\n"), ["é"]],
])("the encoding %s is read however it is chunked (%#)", async (encoding, bytes, expected) => {
  expect(await read([bytes], lines(), { encoding })).toEqual(expected);
  expect(await read(byteByByte(bytes), lines(), { encoding })).toEqual(expected);
});

test("a CR, Ctrl-Z or BOM within a file is data", async () => {
  expect(await read(byteByByte(Buffer.from("a\rb\n\x1a\n\ufeffc\n")), lines())).toEqual(["a\rb", "\x1a", "\ufeffc"]);
});

test("each file has its own BOM, encoding, line ends and compression", async () => {
  const files = { 1: "\ufeffa", 2: big("\ufeffb\r"), 3: "", 4: gzipSync("\ufeffc\n"), 5: "\ufeffd\x1a" };
  expect(await collect(records(fromFile(join(folderWith(files), "*")), lines()))).toEqual(["a", "b", "c", "d"]);
});

test("--encoding binary gives back every byte", () => {
  const input = Buffer.from([0xff, 0xfe, ...Array(256).keys(), 10]);
  expect(millrace(["map", "r", "--encoding", "binary"], { input }).bytes).toEqual(input);
});

test.each([
  ["bytes that are not UTF-8", [], raw("a\ncaf\xe9\n"), /line 2.*--encoding windows-1252.*binary/s],
  ["half a UTF-16 pair", [], little("\ufeffa\n\ud83d\n"), /line 2/],
  ["UTF-16 cut within a character", [], little("\ufeffa\nbc").subarray(0, -1), /line 2/],
  ["a byte that the code page lacks", ["--encoding", "windows-1252"], raw("a\n\x81\n"), /line 2/],
  ["a spreadsheet", [], raw("PK\x03\x04\x14\0"), /spreadsheet.*--encoding binary/s],
  ["an image", [], raw("\x89PNG\r\n\x1a\n"), /an image, not text/],
])("%s: refused, with the cause", (_, flags, input, message) => {
  const { status, stdout, stderr } = millrace(["map", "r", ...flags], { input });
  expect([status, stderr]).toEqual([3, expect.stringMatching(message)]);
  expect(stdout).not.toContain("\ufffd");
});

test("lines that are only counted or skipped are not checked", () => {
  const input = raw("caf\xe9\nb\n");
  expect(millrace(["count"], { input }).stdout).toBe("2\n");
  expect(millrace(["nth", "2"], { input }).stdout).toBe("b\n");
});

const inChunks = (text, size) => text.match(new RegExp(`[^]{1,${size}}`, "g")).map((chunk) => Buffer.from(chunk));
const progress = (bytes) => "fetching 42 % ..\r".repeat(Math.ceil(bytes / 17));

test.each([5000, 2 ** 24])("a long first line of CR progress updates is one line, in chunks of %i", async (size) => {
  const first = `${progress(200_000)}done`;
  const notes = [];
  const onNote = (note) => notes.push(note);
  expect(await read(inChunks(`${first}\nlast\n`, size), lines(), { onNote })).toEqual([first, "last"]);
  expect(notes).toEqual([expect.stringContaining("--line-ending cr")]);
});

test("an LF too late to wait for is an error that names the option, which settles it", () => {
  const updates = progress(9 * 2 ** 20);
  const count = (input, ...flags) => millrace(["count", ...flags], { input });
  const mixed = `${updates}done\nlast\n`;
  expect(count(mixed)).toMatchObject({ status: 3, stdout: "", stderr: expect.stringContaining("--line-ending lf") });
  expect(count(mixed, "--line-ending", "lf").stdout).toBe("2\n");
  expect(count(mixed, "--line-ending", "cr").stdout).toBe(`${updates.length / 17 + 2}\n`);
  expect(count(updates).stdout).toBe(`${updates.length / 17}\n`);
});

test.each([
  ["cr", "a\nb\rc\r\nd", ["a", "b", "c", "d"]],
  ["lf", "a\rb", ["a\rb"]],
  ["crlf", "a\rb\r\nc", ["a\rb", "c"]],
])("a reader can be told that the line ending is %s", async (lineEnding, text, expected) => {
  expect(await read(byteByByte(Buffer.from(text)), lines({ lineEnding }))).toEqual(expected);
});

test.skipIf(lacks("tar")).each(["gnu", "pax", "v7"])("a %s tar archive is refused unless told", async (format) => {
  const name = "a-name-of-more-than-sixteen-letters.txt";
  const cwd = folderWith({ [name]: "a\nb\n" });
  const archive = execFileSync("tar", ["-c", `--format=${format}`, name], { cwd });
  await expect(read(byteByByte(archive), lines())).rejects.toMatchObject({ code: "NOT_TEXT" });
  const input = gzipSync(archive);
  expect(millrace(["count"], { input })).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/tar archive.*tar -x/s),
  });
  const count = `${archive.toString("latin1").split("\n").length}\n`;
  expect(millrace(["count", "--from", "lines"], { input }).stdout).toBe(count);
  expect(millrace(["count", "--encoding", "utf-8"], { input }).stdout).toBe(count);
});
