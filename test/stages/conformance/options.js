import { INPUTS } from "./inputs.js";

/**
 * Command-line words to try for each stage, besides those of its examples. KEY, NUMBER and INNER stand for fields of the
 * input. A stage that has options and takes records must have an entry here.
 */
export const FURTHER_OPTIONS = {
  ascending: [
    ["--field", "NUMBER"],
    ["--field", "KEY"],
    ["--field", "NUMBER", "--ordering", "numeric"],
  ],
  assert: [["r.NUMBER > 1"], ["r.KEY !== 'a'", "--message", "no a"]],
  validate: [],
  "all-equal": [["--field", "KEY"]],
  batch: [],
  cast: [
    ["NUMBER:integer"],
    ["NUMBER:decimal(20,2)"],
    ["INNER:number,KEY:json"],
    ["NUMBER:text"],
    ["NUMBER:timestamp(%s)"],
  ],
  drop: [["KEY"], ["NUMBER,INNER,2020"], ["u"], ["u.x,u.y.x"]],
  rename: [["KEY=z"], ["KEY=NUMBER,NUMBER=KEY"], ["KEY=NUMBER"], ["INNER=u.z,2020=y"], ["INNER=z"], ["KEY=2019"]],
  sample: [
    ["7", "--seed", "3"],
    ["--fraction", "0.4", "--seed", "3"],
  ],
  "seq-stats": [["--all"]],
  set: [
    ["z = r.NUMBER"],
    ["z = Object.assign(r, { KEY: 'y' }).KEY"],
    ["KEY = [r.KEY, r.INNER ?? null]"],
    ["2019 = 10n ** 20n"],
    ["z = r.NUMBER > 1 ? new Date(0) : 'é\"'"],
  ],
  call: [],
  exec: [],
  extract: [["(?<first>.)(?<digits>\\d+)?(?<rest>.*)"]],
  multiline: [["^[a-m]"]],
  "parse-log": [["logfmt"]],
  "drop-empty": [
    ["--field", "KEY"],
    ["--field", "INNER", "--blank"],
  ],
  filter: [
    ["r.NUMBER > 1"],
    ["r.INNER"],
    ["r => r.KEY !== 'a'"],
    ["Object.assign(r, { KEY: 'y' })"],
    ["r.u?.constructor === Object ? ((r.u.x = 'y'), true) : true"],
  ],
  "flat-map": [["[r.KEY, r.NUMBER]"], ["r.KEY"]],
  "format-csv": [["--excel"], ["--columns", "NUMBER,KEY,2020,INNER"], ["--delimiter", ";"], ["--all-columns"]],
  "format-fasta": [["--width", "0"]],
  "format-json": [["--indent", "2"]],
  "format-parquet": [["--double", "NUMBER"]],
  "format-tsv": [["--no-escapes"], ["--all-columns"]],
  grep: [["é"], ['"'], ["1.5"], ["b", "--ignore-case"], ["^a", "--field", "KEY"], ["a", "--invert"]],
  group: [
    ["KEY"],
    ["KEY,INNER", "--sum", "NUMBER", "--min", "NUMBER", "--max", "NUMBER"],
    ["NUMBER", "--first", "KEY", "--last", "INNER", "--distinct", "KEY"],
    ["KEY", "--window", "5s", "--time", "NUMBER", "--late", "10s", "--median", "NUMBER"],
  ],
  head: [["35"]],
  histogram: [["--field", "NUMBER"]],
  join: [
    ["OTHER.csv", "--on", "KEY", "--other-on", "key"],
    ["OTHER.ndjson", "--on", "NUMBER", "--other-on", "n", "--how", "left"],
    ["OTHER.csv", "--on", "KEY,NUMBER", "--other-on", "key,n", "--how", "anti"],
    ["OTHER.txt", "--on", "INNER"],
  ],
  "keep-empty": [["--field", "KEY", "--blank"]],
  length: [
    ["--field", "KEY"],
    ["--field", "INNER", "--unit", "graphemes"],
    ["--unit", "utf16"],
  ],
  locate: [["N"], ["ACN"], ["rnnnnnny"]],
  map: [
    ["r"],
    ["new URL('file:///' + typeof r.KEY)"],
    ["({ ...r, KEY: r.NUMBER, z: 1 })"],
    ["[r.KEY, r.INNER]"],
    ["({ a: r.NUMBER, b: r['2020'] })"],
  ],
  "map-async": [["r.KEY"]],
  nth: [["33"]],
  pair: [["OTHER.fq"]],
  pick: [["NUMBER,KEY"], ["KEY,2020,INNER"], ["u,u.x"], ["u.y.x,absent"]],
  range: [["20:40"]],
  reduce: [["[...acc, r.KEY]", "--initial", "[]"]],
  sort: [
    ["--ordering", "numeric"],
    ["--ordering", "lexical"],
    ["--by", "KEY"],
    ["--by", "NUMBER", "--reverse"],
    ["--by", "INNER", "--by", "NUMBER:numeric:desc"],
    ["--by", "NUMBER:lexical"],
  ],
  summarise: [["--mean", "NUMBER", "--median", "NUMBER", "--stddev", "NUMBER", "--distinct", "KEY"]],
  tail: [["30"]],
  template: [["{KEY}|{NUMBER}"], ["{INNER}"], ["{u}"]],
  throttle: [["1000000/s"]],
  tokenize: [["--field", "KEY"]],
  translate: [
    ["--frame", "3"],
    ["--frame", "-2", "--table", "5"],
  ],
  trim: [
    ["--quality", "12", "--min-length", "5"],
    ["--adapter", "ACGNT"],
  ],
  unique: [["--by", "KEY"], ["--by", "NUMBER"], ["--by", "u"], ["--adjacent"]],
};

/** The files that `join` and `pair` read. OTHER in an option stands for their path without its suffix. */
export const OTHER_FILES = {
  csv: 'key,n,2019,z\na,1,x,"p,q"\nb,9,,é\na,10,y,\nx y,a,1.50,""""\n,0,z,z\n',
  ndjson: '{"n":1,"k":[1,{"a":null}]}\n{"n":"9","z":"é\\n"}\n{"n":1,"z":12345678901234567890}\n{"n":"a"}\n',
  fq: INPUTS.find(({ name }) => name === "reads.fq").text,
  txt: "a\né\n10\nACGT\n",
};

/** Stages whose examples wait, or start a program. Those run only on the example's own input. */
export const SLOW_EXAMPLES = ["throttle", "exec"];

/**
 * Whether a stage is documented to treat records of this format differently from plain objects. With no field named,
 * `sort` uses a row's first column or a sequence's id, but an object's whole text unless the ordering is numeric.
 * `describe` finds numbers in a table's cells, but not in an object's strings. `cast` to text keeps a number's spelling.
 */
export function dependsOnFormat({ definition, given }, input) {
  if (definition.name === "describe") return /^rows\./.test(input.name);
  if (definition.name === "cast") return given.fields.includes(":text");
  const hasNoKey = definition.name === "sort" && !given.by && !given.column && given.ordering !== "numeric";
  return hasNoKey && /\.(?:csv|tsv|fa|fq)$/.test(input.name);
}
