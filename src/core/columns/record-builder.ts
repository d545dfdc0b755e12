import { MISSING } from "../../kernels/layout.js";
import type { Fields } from "../values/fields.js";
import { setField } from "../values/fields.js";
import type { Column } from "./column.js";

type Builder = (readers: readonly ((index: number) => unknown)[], index: number) => Fields;

/** Enough for the stages of a run; a process that runs many different pipelines starts again. */
const MAX_CACHED = 256;

/** V8 stores a larger object as a dictionary, so generated code would gain nothing. */
const MAX_GENERATED_FIELDS = 1000;

const builders = new Map<string, Builder>();

/** A function that builds the record at an index from named columns. Missing cells are left out. */
export function recordBuilder(names: readonly string[], columns: readonly Column[]): (index: number) => Fields {
  if (names.length > MAX_GENERATED_FIELDS || columns.some((column) => column.has(MISSING))) {
    return (index) => {
      const record: Fields = {};
      for (let field = 0; field < names.length; field++) {
        const value = columns[field].value(index);
        if (value !== undefined) setField(record, names[field], value);
      }
      return record;
    };
  }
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
  const readers = columns.map((column) => column.reader());
  return (index) => build(readers, index);
}
