import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readFastqRecord } from "../../../src/formats/sequence/fastq-record.ts";
import { formatFastq, parseFastq } from "../../../src/index.ts";
import { bases, chunked, chunkSizes, collect, MIB, mutated, outcome, wrapped, written } from "../../support/chunks.js";
import { folderWith } from "../../support/command.js";
import { check } from "../../support/properties.js";

const column = fc.tuple(fc.constantFrom(..."ACGTn-*"), fc.constantFrom(..."@+I!~>"));
const title = fc.constantFrom("r", "r1 lane 2", "é\tx", "", "@r");
const recordText = fc
  .tuple(title, fc.array(column, { maxLength: 40, size: "max" }), fc.constantFrom(99, 99, 7), fc.boolean())
  .map(([header, columns, width, repeats]) => {
    const lines = (index) => wrapped(columns.map((pair) => pair[index]).join(""), width) || "\n";
    return `@${header}\n${lines(0)}+${repeats ? header : ""}\n${lines(1)}`;
  });
const files = fc.array(recordText, { minLength: 1, maxLength: 5 }).map((texts) => texts.join(""));
const damaged = mutated(files, [..."@+\n AI"]).map((text) => (text.endsWith("\n") ? text : `${text}\n`));

function plainly(text) {
  const values = [];
  for (let rest = Buffer.from(text); rest.length > 0; ) {
    const result = /^ *\r?\n/.exec(rest)?.[0] ?? readFastqRecord(rest, true);
    if (result.fault) return [values, "BAD_FASTQ"];
    if (result.record) values.push(result.record);
    rest = rest.subarray(result.length);
  }
  return [values, undefined];
}

test("the kernel agrees with the plain reader on good and damaged records", () =>
  check(
    fc.asyncProperty(damaged, fc.constantFrom("\n", "\r\n"), chunkSizes, async (lines, ending, sizes) => {
      const text = lines.replaceAll("\n", ending);
      const { values, error } = await outcome(chunked(text, sizes), parseFastq());
      expect([values, error?.code]).toEqual(plainly(text));
    }),
    { numRuns: 300 },
  ));

test("every line of a damaged file is written or rejected, however the bytes are cut", () => {
  const rejects = join(folderWith(), "rejects.ndjson");
  const linesOf = (text) =>
    text
      .split("\n")
      .filter((line) => line.trim())
      .sort();
  return check(
    fc.asyncProperty(damaged, chunkSizes, async (text, sizes) => {
      const output = await written([chunked(text, sizes), parseFastq(), formatFastq()], { rejects });
      const rejected = linesOf(readFileSync(rejects, "utf8")).map((line) => JSON.parse(line).text);
      expect(linesOf([output, ...rejected].join("\n"))).toEqual(linesOf(text));
      expect(output).toBe(await written([chunked(text), parseFastq(), formatFastq()], { onError: "skip" }));
    }),
  );
});

test("blanks at the ends of lines and between records are skipped", async () => {
  const read = await collect(chunked("@a\nAC \n+a\t\nII \n  \n@b\nG\n+\nI\n \n", [1]), parseFastq());
  expect(read).toEqual(await collect(chunked("@a\nAC\n+\nII\n@b\nG\n+\nI\n"), parseFastq()));
});

test("a record larger than the window is read within the limit, and is a bad record above it", async () => {
  const text = `@a\nA\n+\nI\n@b\n${bases(2 * MIB)}\n+\n${"@".repeat(2 * MIB)}\n@c\nC\n+\nI\n`;
  const ids = async (options) => (await collect(chunked(text), parseFastq(), options)).map(({ id }) => id);
  expect(await ids({})).toEqual(["a", "b", "c"]);
  expect(await ids({ maxRecord: MIB, onError: "skip" })).toEqual(["a", "c"]);
  await expect(ids({ maxRecord: MIB })).rejects.toMatchObject({ code: "RECORD_TOO_LONG", line: 5 });
});
