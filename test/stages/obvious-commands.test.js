import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runConfig } from "../../src/index.ts";
import { folderWith } from "../support/command.js";

/** Runs stages from one file to another, whose suffixes name the formats. */
async function converted(from, text, stages, to = from, settings = {}) {
  const folder = folderWith({ [`in.${from}`]: text });
  const [input, output] = [join(folder, `in.${from}`), join(folder, `out.${to}`)];
  const notes = [];
  await runConfig({ input, stages, output }, { ...settings, onNote: (note) => notes.push(note) });
  return { text: readFileSync(output, "utf8"), notes };
}

const textOf = async (...given) => (await converted(...given)).text;

/** A table of strings in each format that can hold any fields. */
function tables(names, ...rows) {
  const objects = rows.map((row) => `{${row.map((cell, at) => `"${names[at]}":"${cell}"`)}}`);
  const delimited = (delimiter) => [names, ...rows].map((row) => `${row.join(delimiter)}\n`).join("");
  return {
    csv: delimited(","),
    tsv: delimited("\t"),
    ndjson: `${objects.join("\n")}\n`,
    json: `[\n${objects.join(",\n")}\n]\n`,
  };
}

const TABLE_FORMATS = ["csv", "tsv", "ndjson", "json"];
const PAIRS = TABLE_FORMATS.flatMap((from) => TABLE_FORMATS.map((to) => [from, to]));
const READS = {
  ...tables(["id", "sequence"], ["p", "AC"], ["q", "GGT"]),
  fa: ">p\nAC\n>q\nGGT\n",
  fq: "@p\nAC\n+\nII\n@q\nGGT\n+\nIII\n",
};

describe.each(Object.entries(READS))("expressions over %s", (format, text) => {
  const run = (...stages) => converted(format, text, stages, "txt");

  test.each([
    [[{ filter: "r => r.id === 'q'" }, { template: "{id}" }], "q\n"],
    [[{ filter: "({ id }) => id === 'q'" }, { template: "{id}" }], "q\n"],
    [[{ filter: "function (read) { return read.id === 'q'; }" }, { template: "{id}" }], "q\n"],
    [[{ map: "(x) => x.sequence" }], "AC\nGGT\n"],
    [[{ "map-async": "async (x) => x.sequence" }], "AC\nGGT\n"],
    [[{ "flat-map": "x => [...x.sequence]" }], "A\nC\nG\nG\nT\n"],
    [[{ reduce: { step: "(all, x) => all + x.id", initial: "" } }], "pq\n"],
  ])("a function is called with the record: %j", async (stages, expected) => {
    expect(await run(...stages)).toEqual({ text: expected, notes: [] });
  });

  test.each(["r.id = 'q'", "r => r.id = 'q'", "r.sequence && (r['id'] = 'q')"])("filter refuses %s", async (code) => {
    await expect(run({ filter: code })).rejects.toMatchObject({ exitCode: 2, message: expect.stringContaining("===") });
  });

  test.each([
    { filter: "r.sequnece === 'AC'" },
    { filter: "x => x.sequnece === 'AC'" },
    { map: "[r.sequnece ?? 0]" },
    { "map-async": "r.sequnece ?? 0" },
    { "flat-map": "r.sequnece ?? []" },
    { reduce: { step: "r.sequnece ?? acc", initial: 0 } },
    { pick: "id,sequnece" },
  ])("a misspelt field gets one note with the nearest name: %j", async (stage) => {
    expect((await run(stage)).notes).toEqual([
      expect.stringMatching(/no record has .* sequnece.*Did you mean sequence/),
    ]);
  });

  test("a name that is not close gets no suggestion", async () => {
    const { notes } = await run({ filter: "r.weight > 1" });
    expect(notes).toEqual([expect.stringContaining("no record has the field weight")]);
    expect(notes[0]).not.toContain("Did you mean");
  });
});

test("a function is called with each line", async () => {
  expect(await textOf("txt", "a\nbb\n", [{ filter: "line => line.length > 1" }])).toBe("bb\n");
});

test("a field that only the last record has gets no note", async () => {
  const text = `${'{"a":1}\n'.repeat(20_000)}{"b":1}\n`;
  expect(await converted("ndjson", text, [{ filter: "r.b" }])).toEqual({ text: '{"b":1}\n', notes: [] });
});

test.each([
  ['{"a":1}', { map: "({ ...r, a: 2 })" }, { a: 2 }],
  ['{\n  "a": 1,\n  "b": [2]\n}\n', { pick: "b" }, { b: [2] }],
  ['{"a":1}', { "map-async": "({ b: r.a })" }, { b: 1 }],
  ['{"a":1}', { filter: "r.a" }, { a: 1 }],
  ['[{"a":1}]', { map: "({ ...r, a: 2 })" }, [{ a: 2 }]],
  ['{"a":[1]}', { "flat-map": "r.a" }, [1]],
])("a JSON document keeps its shape: %j through %j", async (text, stage, expected) => {
  expect(JSON.parse(await textOf("json", text, [stage]))).toEqual(expected);
});

describe.each(PAIRS)("from %s to %s", (from, to) => {
  test("pick keeps both a field and one whose name starts with it and a dot", async () => {
    const text = tables(["score", "score.last", "x"], [1, 2, 3])[from];
    const expected = tables(["score", "score.last"], [1, 2])[to];
    expect(await textOf(from, text, [{ pick: "score,score.last" }], to)).toBe(expected);
    expect(await textOf(from, text, [{ pick: "score,score\\.last" }], to)).toBe(expected);
  });

  const years = tables(["name", "2020", "2019"], ["a", 1, 2]);
  const reordered = tables(["2019", "name", "2020"], [2, "a", 1]);
  test.each([
    [[{ head: 1 }], years],
    [[{ map: "r" }], years],
    [[{ "map-async": "r" }], years],
    [[{ "flat-map": "[r]" }], years],
    [[{ map: "({ ...r, z: 'b' })" }], tables(["name", "2020", "2019", "z"], ["a", 1, 2, "b"])],
    [[{ map: "r" }, { sort: { by: "name" } }], years],
    [[{ map: "r" }, { tail: 1 }], years],
    [[{ pick: "2019,name,2020" }], reordered],
    [[{ pick: "2019,name,2020" }, { map: "r" }], reordered],
    [[{ map: "r" }, { pick: "2019,name,2020" }, { sort: { by: "name" } }], reordered],
  ])("writers keep the order of integer-like keys after %j", async (stages, expected) => {
    expect(await textOf(from, years[from], stages, to)).toBe(expected[to]);
  });
});

test.each([
  ["MKTAYIAKQRQISFVKSHFSRQLEERLGLIEVQ", null],
  ["mktayiakqrqisfvkshfsrq*", null],
  ["ACGTNRYKMSWBDHVACGT-", 20],
  ["ACGU", 50],
])("seq-stats gives %s a gc of %s in every format", async (sequence, gc) => {
  const fq = `@p\n${sequence}\n+\n${"I".repeat(sequence.length)}\n`;
  const texts = { ...tables(["id", "sequence"], ["p", sequence]), fa: `>p\n${sequence}\n`, fq };
  for (const [format, text] of Object.entries(texts))
    expect(JSON.parse(await textOf(format, text, ["seq-stats"], "ndjson")).gc, format).toBe(gc);
});
