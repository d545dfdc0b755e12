import fc from "fast-check";
import { parquetWriteBuffer } from "hyparquet-writer";
import { stringify } from "../../../src/core/values/stringify.ts";

export const SEED = Number(process.env.MILLRACE_SEED ?? (process.env.MILLRACE_FUZZ ? Date.now() % 2 ** 30 : 1729));
const COUNT = 40;

const WORDS = ["a", "a", "b", "B", "ab c", "10", "9", "-3", "1.50", "1e3", "007", "true", "null", "é", "東京", "😀"];
const AWKWARD = ["", " ", " a", 'say "hi"', "a,b", "back\\slash", "e\u0301", "\u00a0", "\u2028", "x".repeat(70)];
const line = fc.constantFrom(...WORDS, ...AWKWARD, "a\tb", "12345678901234567890");
const text = fc.oneof(line, line, line, fc.constantFrom("two\nlines", "cr\rx", "\0", "\x01"));
const number = fc.constantFrom(0, -0, 1, 9, 10, -3, 1.5, 0.1, 1e21, 1e-7, 2 ** 53 - 1, 2n ** 53n + 1n, -(10n ** 20n));
const scalar = fc.oneof(text, number, fc.constantFrom(null, true, false));
const some = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true });
const nested = fc.oneof(scalar, fc.array(scalar, { maxLength: 2 }), some({ y: scalar, x: scalar }));
const bases = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 70, size: "max" });
const sequence = fc.oneof(bases("ACGT"), bases("ACGTNacgtRY-"), fc.constantFrom("", "ACGU", "ACGT", "MKLPEF"));
const mostly = (usual, rare) => fc.oneof({ arbitrary: usual, weight: 6 }, { arbitrary: rare, weight: 1 });

/** Seeded values, of which some occur twice in a row and some again at the end. */
function sample(arbitrary) {
  const values = fc.sample(arbitrary, { seed: SEED, numRuns: COUNT, unbiased: true });
  return [...values.flatMap((value, at) => (at % 9 === 4 ? [value, value] : [value])), ...values.slice(0, 3)];
}

/** Records are lists of entries, because an object would put the key "2020" first. */
function entries(fields) {
  const values = fc.tuple(...fields.map(([, arbitrary]) => arbitrary));
  return values.map((all) => fields.map(([key], at) => [key, all[at]]).filter(([, value]) => value !== undefined));
}

const optional = (arbitrary) => mostly(arbitrary, fc.constant(undefined));
const objects = sample(
  entries([
    ["k", optional(mostly(text, nested))],
    ["n", optional(mostly(number, scalar))],
    ["2020", optional(scalar)],
    ["u", optional(mostly(some({ y: nested, x: scalar }), nested))],
    ["u.x", mostly(fc.constant(undefined), scalar)],
    ["sequence", mostly(fc.constant(undefined), sequence)],
  ]),
);
const cellNumber = fc.constantFrom("0", "1", "9", "10", "-3", "1.50", "1e3", "0.1", "", "9007199254740993");
const rows = sample(
  entries([
    ["k", text],
    ["n", cellNumber],
    ["2020", line],
    ["u.x", text],
  ]),
);
const reads = sample(
  fc.record(
    { id: fc.constantFrom("a", "b", "10", "9", "é|1"), description: fc.constantFrom("", "x y", '東 "q",\\'), sequence },
    { noNullPrototype: true },
  ),
);
const qualities = reads.map((read) => ({
  ...read,
  quality: '@I"+\\,5'.repeat(11).slice(0, read.sequence.length),
}));
const nullable = (arbitrary) => mostly(arbitrary, fc.constant(null));
const double = fc.constantFrom(0, 1, 9, 10, -3, 1.5, 0.1, 1e21, 1e-7);
const long = fc.constantFrom(0, 1, 9, 10, -3, 2 ** 53 - 1, 2n ** 53n + 1n, -(2n ** 63n));
const flatRows = sample(
  entries([
    ["k", nullable(text)],
    ["n", nullable(double)],
    ["2020", nullable(fc.boolean())],
    ["u.x", line],
  ]),
);
const struct = fc.record(
  { y: nullable(fc.array(nullable(double), { maxLength: 2 })), x: nullable(text) },
  { noNullPrototype: true },
);
const nestedRows = sample(
  entries([
    ["k", nullable(text)],
    ["n", nullable(long)],
    ["2020", nullable(fc.array(line, { maxLength: 2 }))],
    ["u", nullable(struct)],
  ]),
);
const lines = sample(line);
const values = sample(fc.oneof(nested, text, number));

const objectText = (members) => `{${members.map(([key, value]) => `"${key}":${stringify(value)}`)}}`;

/** The same JSON value with spaces, escapes, trailing zeros and, in some objects, a key that occurs twice. */
function respelled(json, at) {
  const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const spelled = json.replace(/"(?:\\.|[^"\\])*"|-?[\d.]+(?:e[-+]\d+)?|[:,]/g, (token) => {
    if (token[0] === '"') return at % 2 ? token.replace(/[k\u0080-\uffff]/g, escaped) : token;
    if (token === ":" || token === ",") return `${token} `;
    return /^-?\d\.\d$/.test(token) ? `${token}0` : token.replace(/^10$/, "1.0E1");
  });
  return at % 5 === 0 && json.startsWith('{"k"') ? `{"k":"overridden",${spelled.slice(1)}` : spelled;
}

const joined = (texts) => texts.map((one) => `${one}\n`).join("");
const table = (cell, delimiter) =>
  joined(
    [rows[0].map(([name]) => name), ...rows.map((row) => row.map(([, value]) => cell(value)))].map((cells) =>
      cells.join(delimiter),
    ),
  );
const csvCell = (value) => (/["\r\n,]|^\s+$/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
const tsvCell = (value) => value.replace(/[\\\t\r\n]/g, (sign) => JSON.stringify(sign).slice(1, -1));
const header = ({ id, description }) => `${id} ${description}`.trim();
const typed = (cell) => (cell === "" ? null : cell.length > 15 ? BigInt(cell) : Number(cell));
const asObjects = (all) => all.map((members) => Object.fromEntries(members));

const leaf = (name, type, more) => ({ name, type, repetition_type: "OPTIONAL", ...more });
const string = (name, more) => leaf(name, "BYTE_ARRAY", { converted_type: "UTF8", ...more });
const parent = (name, count, more) => ({ name, repetition_type: "OPTIONAL", num_children: count, ...more });
const list = (name, item) => [
  parent(name, 1, { converted_type: "LIST" }),
  parent("list", 1, { repetition_type: "REPEATED" }),
  item,
];

/** A Parquet file of several row groups, from a library's writer and not from ours. It takes an INT64 only as a bigint. */
function parquet(all, elements) {
  const columnData = all[0].map(([name], at) => {
    const isLong = elements.find((element) => element.name === name).type === "INT64";
    return {
      name,
      data: all.map((row) => row[at][1]).map((value) => (isLong && value !== null ? BigInt(value) : value)),
    };
  });
  const schema = [{ name: "root", num_children: columnData.length }, ...elements];
  return Buffer.from(parquetWriteBuffer({ columnData, schema, rowGroupSize: 11 }));
}

const FIELDS = { key: "k", number: "n", inner: "u.x", picked: "n,2020,k,u.x" };
const SEQUENCE_FIELDS = { key: "description", number: "id", inner: "sequence", picked: "sequence,id,description" };
const withBadLine = (texts) => joined(texts.toSpliced(30, 0, '{"k":'));

/**
 * Each input has the text or bytes of a file, the records that it stands for, and the fields that the placeholders in a stage's
 * options stand for. Writers keep the spelling of a record that no stage changed, which plain values do not have, so an
 * input with `keepsSpelling` is compared with them only as values.
 */
export const INPUTS = [
  { name: "objects.ndjson", text: withBadLine(objects.map(objectText)), records: asObjects(objects), ...FIELDS },
  {
    name: "respelled.ndjson",
    text: joined(objects.map(objectText).map(respelled)),
    records: asObjects(objects),
    keepsSpelling: true,
    ...FIELDS,
  },
  { name: "objects.json", text: `[${objects.map(objectText).join(",\n")}]`, records: asObjects(objects), ...FIELDS },
  { name: "values.ndjson", text: joined(values.map(stringify)), records: values, key: "x", number: "0", inner: "y.x" },
  { name: "rows.csv", text: table(csvCell, ","), records: asObjects(rows), ...FIELDS },
  {
    name: "typed.csv",
    text: table(csvCell, ","),
    flags: ["--types", "n:number"],
    records: asObjects(rows).map((row) => ({ ...row, n: typed(row.n) })),
    keepsSpelling: true,
    ...FIELDS,
  },
  { name: "rows.tsv", text: table(tsvCell, "\t"), records: asObjects(rows), ...FIELDS },
  { name: "lines.txt", text: joined(lines), records: lines, flags: ["--from", "lines"], ...FIELDS, picked: undefined },
  {
    name: "reads.fa",
    text: joined(reads.map((read) => `>${header(read)}\n${read.sequence.replace(/.{25}(?=.)/g, "$&\n")}`)),
    records: reads,
    ...SEQUENCE_FIELDS,
  },
  {
    name: "reads.fq",
    text: joined(qualities.map((read) => `@${header(read)}\n${read.sequence}\n+\n${read.quality}`)),
    records: qualities,
    ...SEQUENCE_FIELDS,
  },
  {
    name: "flat.parquet",
    text: parquet(flatRows, [
      string("k"),
      leaf("n", "DOUBLE"),
      leaf("2020", "BOOLEAN"),
      string("u.x", { repetition_type: "REQUIRED" }),
    ]),
    records: asObjects(flatRows),
    ...FIELDS,
  },
  {
    name: "nested.parquet",
    text: parquet(nestedRows, [
      string("k"),
      leaf("n", "INT64"),
      ...list("2020", string("element")),
      parent("u", 2),
      ...list("y", leaf("element", "DOUBLE")),
      string("x"),
    ]),
    records: asObjects(nestedRows),
    ...FIELDS,
  },
];
