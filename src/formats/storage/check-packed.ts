import { isCount, isListOf } from "../../core/runtime/state.js";
import { isPlainObject } from "../../core/values/fields.js";
import { BASIC_ROW, END, START } from "../../kernels/layout.js";
import { MAX_COLUMNS } from "../csv/dialect.js";

export function isOriginal(text: unknown): boolean {
  return text === undefined || typeof text === "string" || text instanceof Uint8Array;
}

/** Whether a value from a checkpoint or a shard is a batch that `unpack` can use. */
export function isPacked(packed: unknown): boolean {
  if (!isPlainObject(packed)) return false;
  const { records, lines, numbers, originals, opens, closes, file = "" } = packed;
  if (!(isPlainObject(records) && lines instanceof Float64Array && numbers instanceof Float64Array)) return false;
  const count = lines.length;
  const hasOneForEach = (list: unknown): list is unknown[] => Array.isArray(list) && list.length === count;
  return (
    numbers.length === count &&
    [opens, closes].every((flag) => typeof flag === "boolean") &&
    typeof file === "string" &&
    (originals === undefined || (hasOneForEach(originals) && originals.every(isOriginal))) &&
    ("values" in records ? hasOneForEach(records.values) : areSpans(records, count))
  );
}

/** Memory is allocated for each of a dialect's columns. */
export function isDialect(dialect: unknown): boolean {
  if (!isPlainObject(dialect)) return false;
  const {
    delimiter,
    columns = [],
    types = [],
    inferred = [],
    width = 0,
    header = "",
    quote = "",
    comment = "",
  } = dialect;
  const isText = (value: unknown): boolean => typeof value === "string";
  return (
    [delimiter, header, quote, comment].every(isText) &&
    [columns, types].every((list) => isListOf(list, isText)) &&
    isListOf(inferred, isCount) &&
    isCount(width) &&
    width <= MAX_COLUMNS
  );
}

/** The kernels trust a table's offsets, so each must lie within the bytes. */
function areSpans({ format, bytes, table, dialect }: Record<string, unknown>, count: number): boolean {
  if ((format === "csv" || format === "tsv") && !isDialect(dialect)) return false;
  if (!(typeof format === "string" && bytes instanceof Uint8Array && table instanceof Int32Array)) return false;
  const stride = table.length / count;
  if (!Number.isInteger(stride) || stride < BASIC_ROW) return false;
  for (let row = 0; row < table.length; row += stride) {
    const [start, end] = [table[row + START], table[row + END]];
    if (start < 0 || start > end || end > bytes.length) return false;
    for (let mark = row + BASIC_ROW; mark < row + stride; mark++)
      if (table[mark] < 0 || table[mark] > bytes.length + 1) return false;
  }
  return true;
}
