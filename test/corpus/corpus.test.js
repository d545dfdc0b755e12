import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { DataError, fromFile, parseCsv, parseFasta, parseFastq, parseJson } from "../../src/index.ts";
import { collect, outcome } from "../support/chunks.js";
import { CORPUS, lacks } from "../support/outside.js";

const pathOf = (...names) => join(CORPUS, ...names);
const textOf = (...names) => readFileSync(pathOf(...names), "utf8");

describe.skipIf(lacks(CORPUS))("JSONTestSuite", () => {
  async function verdicts(prefix) {
    const all = [];
    for (const name of readdirSync(pathOf("json/test_parsing")).filter((name) => name.startsWith(prefix))) {
      const source = fromFile(pathOf("json/test_parsing", name));
      all.push({ name, ...(await outcome(source, parseJson({ strict: true, whole: true }))) });
    }
    return all;
  }

  test("all 95 valid documents are read as JSON.parse reads them", async () => {
    const all = await verdicts("y_");
    expect(all).toHaveLength(95);
    expect(all).toEqual(all.map(({ name }) => ({ name, values: [JSON.parse(textOf("json/test_parsing", name))] })));
  });

  test("all 188 invalid documents are refused as bad data", async () => {
    const all = await verdicts("n_");
    expect(all).toHaveLength(188);
    expect(all.filter(({ error }) => !(error instanceof DataError))).toEqual([]);
  });

  test("none of the 35 open cases crashes", async () => {
    const all = await verdicts("i_");
    expect(all).toHaveLength(35);
    expect(all.filter(({ error }) => error && !(error instanceof DataError))).toEqual([]);
  });
});

describe.skipIf(lacks(CORPUS))("Biopython's sequence files", () => {
  function listed(...verdicts) {
    const rows = textOf("fasta/MANIFEST.tsv").trimEnd().split("\n");
    return rows.map((row) => row.split("\t")).filter(([, verdict]) => verdicts.includes(verdict));
  }
  const read = (file, options) =>
    outcome(fromFile(pathOf("fasta", file)), file.includes(".fastq") ? parseFastq() : parseFasta(options));

  test("valid files are read", async () => {
    expect(listed("valid")).toHaveLength(55);
    for (const [file] of listed("valid")) {
      const { values, error } = await read(file);
      expect(error, file).toBeUndefined();
      expect(values.length, file).toBeGreaterThan(0);
    }
  });

  test("wrapped FASTQ gives the records of its four-line twin", async () => {
    for (const name of ["longreads", "wrapping"]) {
      expect(await read(`Quality/${name}_original_sanger.fastq`)).toEqual(
        await read(`Quality/${name}_as_sanger.fastq`),
      );
    }
  });

  test("dialects are read with comments on", async () => {
    expect(listed("dialect")).toHaveLength(3);
    const plain = await read("Fasta/aster.pro");
    for (const [file] of listed("dialect")) {
      const { values, error } = await read(file, { comments: true });
      expect(error, file).toBeUndefined();
      if (file.includes("aster")) expect(values, file).toEqual(plain.values);
    }
  });

  test("bad files are refused after their good records", async () => {
    expect(listed("refuse")).toHaveLength(22);
    for (const [file, , good] of listed("refuse")) {
      const { values, error } = await read(file);
      expect.soft([error instanceof DataError, values.length], file).toEqual([true, Number(good)]);
    }
  });

  test("files without a verdict do not crash", async () => {
    expect(listed("unstated")).toHaveLength(5);
    for (const [file] of listed("unstated")) {
      const { error } = await read(file);
      expect(error === undefined || error instanceof DataError, file).toBe(true);
    }
  });
});

test.skipIf(lacks(CORPUS))("all 11 cases of csv-spectrum give their JSON", async () => {
  const names = readdirSync(pathOf("csv/csvs"));
  expect(names).toHaveLength(11);
  for (const name of names) {
    const expected = JSON.parse(textOf("csv/json", name.replace(/csv$/, "json")));
    expect(await collect(fromFile(pathOf("csv/csvs", name)), parseCsv()), name).toEqual(expected);
  }
});
