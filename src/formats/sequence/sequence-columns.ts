import type { Batch } from "../../core/batch/batch.js";
import { characterTest } from "../../core/columns/byte-classes.js";
import { Column } from "../../core/columns/column.js";
import { concatenated } from "../../core/columns/text.js";
import { PLUS_SIGN, SPACE, TAB } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import { NOT_A_QUALITY } from "./fastq-record.js";
import { NOT_A_BASE } from "./sequence-text.js";

// The column path of the FASTA and FASTQ writers, for records that have lost their source text. It declines a batch
// in which any record needs converting or refusing; `sequence-text.ts` then does that record by record.

const hasWhiteSpace = characterTest(/[ \t\r\n]/);
const hasLineEnd = characterTest(/[\r\n]/);
const hasNonBase = characterTest(NOT_A_BASE);
const hasNonQuality = characterTest(NOT_A_QUALITY);

/** Each record's header line without its `>` or `@`, and its bases. */
export function fastaColumns(batch: Batch<unknown>): { headers: Column; bases: Column } | undefined {
  const { length, arena } = batch;
  const [ids, descriptions, bases] = textColumns(batch, ["id", "description", "sequence"]) ?? [];
  if (!bases?.isText || hasWhiteSpace(ids) || hasLineEnd(descriptions) || hasNonBase(bases)) return undefined;
  for (let index = 0; index < length; index++) {
    if (descriptions.byteLength(index) === 0) continue;
    const first = heap.bytes[descriptions.start(index)];
    if (ids.byteLength(index) === 0 || first === SPACE || first === TAB) return undefined;
  }
  const [space] = arena.text(" ");
  const endOfSpace = (index: number): number => space + Math.min(descriptions.byteLength(index), 1);
  const separators = Column.ofRanges(length, arena, () => space, endOfSpace);
  return { headers: concatenated([ids, separators, descriptions], length, arena), bases };
}

/** Each record as FASTQ. */
export function fastqTexts(batch: Batch<unknown>): Column | undefined {
  const [qualities] = textColumns(batch, ["quality"]) ?? [];
  const columns = qualities?.isText && !hasNonQuality(qualities) && fastaColumns(batch);
  if (!columns) return undefined;
  const { headers, bases } = columns;
  for (let index = 0; index < batch.length; index++) {
    const length = bases.byteLength(index);
    if (qualities.byteLength(index) !== length || (length > 0 && heap.bytes[bases.start(index)] === PLUS_SIGN))
      return undefined;
  }
  return concatenated(["@", headers, "\n", bases, "\n+\n", qualities], batch.length, batch.arena, "\n");
}

/** Some fields, if each is a string in all records or is in none. */
function textColumns(batch: Batch<unknown>, names: readonly string[]): Column[] | undefined {
  const columns = batch.spans(names.map((name) => [name]))?.map((column) => column.unescaped());
  if (!columns?.every((column) => column.isText || !column.isPresent)) return undefined;
  return columns.map((column) => (column.isText ? column : Column.missing(batch.length, batch.arena)));
}
