import { MISSING } from "../../kernels/layout.js";
import type { Fields } from "../values/fields.js";
import { setField } from "../values/fields.js";
import type { Column } from "./column.js";

type Reader = (index: number) => unknown;
type Builder = (readers: readonly Reader[], index: number) => Fields;

/** Enough for the stages of a run; a process that runs many different pipelines starts again. */
const MAX_CACHED = 256;

/** V8 stores a larger object as a dictionary, so generated code would gain nothing. */
const MAX_GENERATED_FIELDS = 1000;

const builders = new Map<string, Builder>();

/** A function that builds the record at an index from named columns. Missing cells are left out. */
export function recordBuilder(names: readonly string[], columns: readonly Column[]): (index: number) => Fields {
  const readers = columns.map((column) => column.reader());
  return columns.some((column) => column.has(MISSING)) ? loopBuilder(names, readers) : completeBuilder(names, readers);
}

/** As `recordBuilder`, from a function for each field that never gives `undefined`. */
export function completeBuilder(names: readonly string[], readers: readonly Reader[]): (index: number) => Fields {
  if (names.length > MAX_GENERATED_FIELDS) return loopBuilder(names, readers);
  // Generated code gives each list of names its own object shape. Names enter it only as JSON strings, and
  // `__proto__` is an ordinary key only in brackets.
  const members = names.map((name, field) => {
    const key = name === "__proto__" ? '["__proto__"]' : JSON.stringify(name);
    return `${key}: readers[${field}](index)`;
  });
  const source = `return { ${members.join(", ")} };`;
  if (builders.size >= MAX_CACHED) builders.clear();
  const build = builders.get(source) ?? (new Function("readers", "index", source) as Builder);
  builders.set(source, build);
  return (index) => build(readers, index);
}

function loopBuilder(names: readonly string[], readers: readonly Reader[]): (index: number) => Fields {
  return (index) => {
    const record: Fields = {};
    for (let field = 0; field < names.length; field++) {
      const value = readers[field](index);
      if (value !== undefined) setField(record, names[field], value);
    }
    return record;
  };
}
