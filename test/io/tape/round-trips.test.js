import { readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { listTape } from "../../../src/index.ts";
import { folderWith } from "../../support/command.js";
import { check } from "../../support/properties.js";
import { CARDS, get, getText, noise, put, simh, workspace } from "./tapes.js";

const layouts = fc.constantFrom(
  ...["aws", "tap"].flatMap((suffix) => [undefined, "ibm", "ansi"].map((labels) => ({ suffix, labels }))),
  { suffix: "bin" },
);
const nearEdge = fc.record({ blocks: fc.nat(5), over: fc.integer({ min: -1, max: 1 }) });

test("plain bytes come back, at the edges of blocks and volumes", async () => {
  const sizes = fc.constantFrom(1, 80, 513, 32_760, 65_535, 65_536, 99_999);
  await check(
    fc.asyncProperty(layouts, sizes, nearEdge, fc.nat(2), async ({ suffix, labels }, blockSize, edge, perVolume) => {
      const folder = folderWith();
      const path = join(folder, `t{n}.${suffix}`);
      const data = noise(Math.max(0, edge.blocks * blockSize + edge.over));
      const volumeSize = perVolume ? perVolume * (blockSize + 12) + (labels ? 460 : 18) : undefined;
      await put(path, data, { labels, blockSize, volumeSize, verify: true });
      expect((await get(path)).equals(data)).toBe(true);
      for (const name of readdirSync(folder))
        expect(statSync(join(folder, name)).size).toBeLessThanOrEqual(volumeSize ?? Number.POSITIVE_INFINITY);
    }),
  );
});

test("lines come back in every record format", async () => {
  const formats = fc.constantFrom("F", "FB", "V", "VB", "U", "D");
  const lines = fc.array(fc.stringMatching(/^([ -~]{0,15}[!-~])?$/), { maxLength: 40, size: "max" });
  await check(
    fc.asyncProperty(layouts, formats, lines, fc.boolean(), async ({ suffix, labels }, recordFormat, all, splits) => {
      fc.pre(!{ ibm: /D/, ansi: /[VU]/ }[labels]?.test(recordFormat) && !(suffix === "bin" && recordFormat === "U"));
      const path = join(folderWith(), `t{n}.${suffix}`);
      const text = all.flatMap((line) => (line || recordFormat !== "U" ? `${line}\n` : [])).join("");
      const format = { recordFormat, recordLength: 20 };
      const volumeSize = splits ? (labels ? 660 : 200) : undefined;
      await put(path, text, { ...format, labels, volumeSize, blockSize: recordFormat === "F" ? 20 : 60 });
      expect(await getText(path, labels ? {} : format)).toBe(text);
    }),
    { numRuns: 150 },
  );
});

test("archives come back from every medium, gzipped or not", async () => {
  const suffixes = fc.constantFrom("aws", "tap", "tar");
  await check(
    fc.asyncProperty(suffixes, nearEdge, fc.boolean(), fc.boolean(), async (suffix, edge, gzip, splits) => {
      const path = join(folderWith(), `t{n}.${suffix}`);
      const data = noise(Math.max(0, edge.blocks * 512 + edge.over));
      await put(path, data, { tar: true, gzip, blockSize: 1024, volumeSize: splits ? 1100 : undefined });
      expect((await get(path, { tar: true })).equals(data)).toBe(true);
    }),
    { numRuns: 50 },
  );
});

test("a file appended to a set either comes back, or is refused because the volume is full", async () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 700 }), { minLength: 2, maxLength: 4 });
  await check(
    fc.asyncProperty(fc.constantFrom(undefined, "ibm"), sizes, async (labels, lengths) => {
      const path = join(folderWith(), "t{n}.aws");
      const kept = [];
      for (const data of lengths.map(noise)) {
        await put(path, data, { labels, append: true, blockSize: 100, volumeSize: labels ? 900 : 350 }).then(
          () => kept.push(data),
          (error) => expect([labels, error.code]).toEqual([undefined, "END_OF_MEDIUM"]),
        );
      }
      for (const [index, data] of kept.entries()) expect(await get(path, { file: index + 1 })).toEqual(data);
    }),
    { numRuns: 40 },
  );
});

test("the last block is short unless it is padded", async () => {
  const { path, read } = workspace();
  await put(path("a.tap"), "abcde", { blockSize: 3 });
  await put(path("b.tap"), "abcde", { blockSize: 3, pad: true });
  expect(read("a.tap")).toEqual(simh(["abc", "de", "", ""]));
  expect(read("b.tap")).toEqual(simh(["abc", "de\0", "", ""]));
});

test("D records begin with their length, and spanned records are joined", async () => {
  const { path, read } = workspace({ "s.tap": simh(["\0\n\0\0\0\x06\x01\0ab", "\0\t\0\0\0\x05\x02\0c", "", ""]) });
  await put(path("d.tap"), "HELLO\n\n", { recordFormat: "D" });
  expect(read("d.tap")).toEqual(simh(["0009HELLO0004", "", ""]));
  expect(await getText(path("s.tap"), { recordFormat: "VB" })).toBe("abc\n");
});

test("the code page comes from the label, and is asked for if its name did not fit there", async () => {
  const { path } = workspace();
  await put(path("a.aws"), "5 €\n", { labels: "ibm", recordFormat: "VB", codePage: "1140" });
  expect(await getText(path("a.aws"))).toBe("5 €\n");
  await put(path("b.aws"), "5 €\n", { labels: "ibm", recordFormat: "VB", codePage: "windows-1252" });
  await expect(get(path("b.aws"))).rejects.toMatchObject({ code: "MISSING_OPTION" });
  expect(await getText(path("b.aws"), { codePage: "windows-1252" })).toBe("5 €\n");
});

test("files are picked by name or number, and a name may be empty or long", async () => {
  const { ok, run, path } = workspace();
  const long = "A.VERY.LONG NAME.OF.THE.DATA";
  ok("to-tape t.aws --labels ibm", "one\n");
  ok("to-tape t.aws --append --name=", "two\n");
  await put(path("t.aws"), "", { append: true, name: "NOTHING" });
  await put(path("t.aws"), "four\n", { append: true, name: long });
  expect(ok("from-tape t.aws")).toMatchObject({ stdout: "one\n", stderr: expect.stringContaining("more files") });
  expect(ok("from-tape t.aws --name=").stdout).toBe("two\n");
  expect(ok("from-tape t.aws --file 4").stdout).toBe("four\n");
  expect(await getText(path("t.aws"), { name: long })).toBe("four\n");
  expect(run("from-tape t.aws --name NOTHNG")).toMatchObject({ status: 1, stderr: expect.stringContaining("NOTHING") });
  expect((await listTape(path("t.aws"))).map(({ bytes }) => bytes)).toEqual([4, 4, 0, 5]);
});

test("a pipeline file, the command line and code write the same image", async () => {
  const { ok, path, read } = workspace({
    "write.yaml": "input: cards.txt\noutput: { to-tape: { path: a.tap, record-format: VB, block-size: 400 } }",
  });
  ok("run write.yaml");
  ok("to-tape b.tap --record-format VB --block-size 400 cards.txt");
  await put(path("c.tap"), CARDS, { recordFormat: "VB", blockSize: 400 });
  expect(read("b.tap")).toEqual(read("a.tap"));
  expect(read("c.tap")).toEqual(read("a.tap"));
  writeFileSync(path("read.yaml"), "input: { from-tape: { path: a.tap, record-format: VB } }\nstages: [count]");
  expect(ok("run read.yaml").stdout).toBe("25\n");
});

test("stages write to a tape and read from it in the format of the file's name", () => {
  const { ok } = workspace({ "a.ndjson": '{"a":1}\n{"a":2}\n' });
  ok("filter r.a>1 a.ndjson then to-tape t.aws --labels ansi --name rows.csv");
  expect(ok("from-tape t.aws").stdout).toBe("a\n2\n");
  expect(ok("from-tape t.aws --name rows.csv then template {a}!").stdout).toBe("2!\n");
});
