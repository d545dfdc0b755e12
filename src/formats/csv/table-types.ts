import { NO_LINEAGE } from "../../core/batch/block.js";
import { conversionTo } from "../../core/cast/conversion.js";
import { decidedBy } from "../../core/cast/convert-column.js";
import type { Column } from "../../core/columns/column.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { suggest } from "../../core/errors/names.js";
import type { Notify } from "../../core/notes/note.js";
import { MIB } from "../../core/options/sizes.js";
import { TEXT } from "../../core/schema/logical-type.js";
import { aliasesOf, aliasNote, unaliasedList } from "../../core/values/column-names.js";
import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/instance.js";
import { BASIC_ROW } from "../../kernels/layout.js";
import { type Dialect, MAX_COLUMNS, storeDialect } from "./dialect.js";
import type { TableSettings } from "./options.js";
import { scanRows } from "./rows.js";
import { TableBlock } from "./table-block.js";
import { type CellTyping, TypeInference } from "./type-inference.js";
import { typingsAsStored } from "./typed-rows.js";

/** `--types auto` looks at this many rows, or at as many as fit in this many bytes. */
const INFERENCE_ROWS = 10_000;
export const INFERENCE_BYTES = 32 * MIB;

/** The first rows of a table, in kernel memory. */
interface Body {
  readonly start: number;
  readonly end: number;
  /** Whether the input ends here. */
  readonly isAll: boolean;
}

/** The types that `--types` gives the columns, or `undefined` while more rows are needed to infer them. */
export function typesOf(
  body: Body,
  dialect: Dialect,
  settings: TableSettings,
  note: Notify,
): Partial<Dialect> | undefined {
  const { types: given, decimalComma, zone } = settings;
  if (!given) return {};
  const { width = 0, columns = Array.from({ length: width }, (_, index) => String(index)) } = dialect;
  const paths = given.named.map(([name]) => [name]);
  const found = unaliasedList(paths, aliasesOf(paths, columns));
  const named = new Map(given.named.map(([, type], at) => [found[at][0], type]));
  const inferred = [...columns.keys()].filter((index) => given.isAuto && !named.has(columns[index]));
  const typings = columns.map((name): CellTyping => {
    const type = named.get(name) ?? "text";
    return typeof type === "string" ? type : conversionTo(type, zone, TEXT);
  });
  if (given.isAuto && !infer(typings, inferred, body, dialect, settings)) return undefined;
  if (!decideZones(typings, body, dialect)) return undefined;
  for (const [at, [name]] of given.isLenient ? [] : paths.entries())
    if (found[at][0] !== name) note("OTHER_LETTER_CASE", aliasNote(name, found[at][0]));
  for (const name of given.isLenient ? [] : named.keys()) {
    if (!columns.includes(name) && !given.inFolders?.includes(name))
      note("UNKNOWN_FIELD", `--types names ${name}, but there is no such column. ${suggest(name, columns)}`);
  }
  return { decimalComma, null: settings.null, ...typingsAsStored(typings), inferred };
}

/** Infers the types of some columns, and says whether there were enough rows for that. */
function infer(
  typings: CellTyping[],
  indexes: number[],
  body: Body,
  dialect: Dialect,
  settings: TableSettings,
): boolean {
  if (!holdsSample(body) && kernels().countLines(body.start, body.end) < INFERENCE_ROWS) return false;
  const inferences = indexes.map(() => new TypeInference(settings));
  const isComplete = sample(body, dialect, indexes, (columns) => {
    for (const [at, column] of columns.entries()) inferences[at].add(column);
    return false;
  });
  for (const [at, index] of indexes.entries()) typings[index] = inferences[at].type();
  return isComplete;
}

/** The first timestamp of a column shows whether it has zones. A live input is not waited for once each has had one. */
function decideZones(typings: CellTyping[], body: Body, dialect: Dialect): boolean {
  const isOpen = (typing: CellTyping): boolean => typeof typing !== "string" && typing.isUndecided === true;
  const indexes = [...typings.keys()].filter((index) => isOpen(typings[index]));
  if (indexes.length === 0) return true;
  return sample(body, dialect, indexes, (columns) => {
    for (const [at, index] of indexes.entries()) {
      const typing = typings[index];
      if (typeof typing !== "string") typings[index] = decidedBy(columns[at], typing);
    }
    return !typings.some(isOpen);
  });
}

function holdsSample({ start, end, isAll }: Body): boolean {
  return isAll || end - start > INFERENCE_BYTES;
}

/** Shows some columns of the first rows to `look`, until it says that it is done. Returns false if more rows are needed. */
function sample(
  body: Body,
  dialect: Dialect,
  indexes: readonly number[],
  look: (columns: Column[]) => boolean,
): boolean {
  const limit = Math.min(body.end, body.start + INFERENCE_BYTES);
  const { width = 0, format = "csv" } = dialect;
  const arena = new Arena();
  let rows = 0;
  let isDone = false;
  for (let at = body.start; rows < INFERENCE_ROWS && !isDone; ) {
    arena.reset();
    const most = Math.min(INFERENCE_ROWS - rows, Math.ceil(MAX_COLUMNS / width), MAX_BATCH_ROWS);
    const table = arena.allocate(most * BASIC_ROW * 4);
    const { count, next, unusual } = scanRows(at, limit, storeDialect(dialect, arena), table, most);
    const block = new TableBlock({ table, count, start: at, end: next, from: NO_LINEAGE }, { format, dialect });
    isDone = look(block.cells(indexes, allRows(count), arena));
    rows += count;
    at = unusual?.next ?? next;
    if (!unusual && count < most) break;
  }
  arena.free();
  return isDone || rows >= INFERENCE_ROWS || holdsSample(body);
}
