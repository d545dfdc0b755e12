import type { RowGroup } from "hyparquet";
import { BadRecord } from "../../core/batch/bad-record.js";
import type { Batch, Results } from "../../core/batch/batch.js";
import { asBuffer, Bytes } from "../../core/batch/bytes.js";
import { UsageError } from "../../core/errors/errors.js";
import { checkState, isCount } from "../../core/runtime/state.js";
import { noteAliases } from "../../core/stage/column-finder.js";
import type { PartStart, StageContext, Step } from "../../core/stage/definition.js";
import { aliasesOf, rejoined, resolvedColumns } from "../../core/values/column-names.js";
import type { FieldPath, Fields } from "../../core/values/fields.js";
import { BINARY } from "../../io/encoding/encodings.js";
import { asDialect } from "../csv/dialect.js";
import { columnsAfterEdits, plannedHeader } from "../writing/known-columns.js";
import { type ColumnType, type Struct, settled, stored } from "./column-types.js";
import { declaredColumns, withDouble, withTypesRead } from "./declared-types.js";
import { MAGIC } from "./footer.js";
import { GroupEncoder } from "./group-encoder.js";
import { load, newOutput } from "./libraries.js";
import {
  addToSample,
  emptySample,
  inOrderOf,
  isComplete,
  notRecord,
  type Sample,
  untyped,
  withFields,
} from "./sample.js";

/** Records are built for about this many cells at a time, however sparse they are. */
const CELLS_AT_ONCE = 2 ** 18;

/** The row groups that have been encoded, and their size. In a part, offsets count from the part's own first byte. */
interface Encoded {
  groups: RowGroup[];
  size: number;
}

interface State extends Encoded {
  readonly sample?: Sample;
  readonly type?: Struct;
  readonly unsent?: readonly Uint8Array[];
}

/** Writes Parquet. Each part encodes row groups of its own, and the main thread collects their metadata for the footer. */
export class ParquetWriter implements Step<unknown, Uint8Array> {
  private sample = emptySample();
  private encoder: GroupEncoder | undefined;
  private encoded: Encoded = { groups: [], size: MAGIC.length };
  private unsent: Uint8Array[] = [Buffer.from(MAGIC)];
  private isPart = false;
  private hasRejectedInSample = false;

  constructor(
    private readonly doubles: readonly FieldPath[],
    private readonly context: StageContext,
  ) {
    if (context.run.settings.encoding !== BINARY) return;
    throw new UsageError("BAD_OPTION", "Parquet holds text as UTF-8, so it cannot be written with --encoding binary", {
      hint: "Name the input's encoding, such as latin1.",
    });
  }

  *push(given: Batch<unknown>): Results<Uint8Array> {
    const batch = this.encoder ? given : yield* this.sampleFrom(given);
    const { encoder } = this;
    if (!encoder) return;
    if (batch.length > 0 && !encoder.addColumns(batch)) {
      const step = this.rowsAtOnce(encoder);
      for (let from = 0; from < batch.length; from += step) {
        for (const result of batch.slice(from, from + step).map((record) => stored(encoder.type, withFields(record)))) {
          if (result instanceof BadRecord) yield result;
          else encoder.addRecords(result.values() as Fields[]);
        }
        if (encoder.isFull) this.closeGroup();
      }
    }
    if (encoder.isFull) this.closeGroup();
    yield* this.send();
  }

  flush(): Bytes[] {
    if (this.isPart && !this.encoder && this.sample.records.length > 0) this.endSample();
    this.closeGroup();
    return this.encoder ? this.send() : [];
  }

  end(): Bytes[] {
    const { schema } = this.encoder ?? this.endSample();
    this.closeGroup();
    const { groups } = this.encoded;
    const rows = groups.reduce((sum, group) => sum + group.num_rows, 0n);
    const out = newOutput();
    const metadata = { version: 2, created_by: "millrace", schema, num_rows: rows, row_groups: groups };
    load("hyparquet-writer/src/metadata.js").writeMetadata(out, metadata as never);
    this.unsent.push(out.getBytes(), Buffer.from(MAGIC));
    return this.send();
  }

  save(): State {
    this.closeGroup();
    return { ...this.encoded, sample: this.sample, type: this.encoder?.type, unsent: this.unsent };
  }

  savePart(): Encoded {
    return this.encoded;
  }

  load({ groups, size, sample, type, unsent }: State, part?: PartStart): void {
    checkState(
      Array.isArray(groups) && isCount(size) && (!!part || (Array.isArray(sample?.records) && Array.isArray(unsent))),
    );
    if (part) return void this.append({ groups, size });
    this.encoded = { groups, size };
    this.sample = sample ?? emptySample();
    this.unsent = [...(unsent ?? [])];
    this.encoder = type && new GroupEncoder(type, this.context);
  }

  /** A part that chose a schema itself and rejected records meanwhile may have judged them by a narrower one. */
  assumptions(): Struct | undefined | "unusable" {
    return this.isPart && this.hasRejectedInSample ? "unusable" : this.encoder?.type;
  }

  startPart(type: Struct | undefined): void {
    this.isPart = true;
    this.hasRejectedInSample = false;
    this.encoded = { groups: [], size: 0 };
    this.unsent = [];
    if (type && JSON.stringify(type) !== JSON.stringify(this.encoder?.type))
      this.encoder = new GroupEncoder(type, this.context);
  }

  /** Returns the records that the sample had no room for. */
  private *sampleFrom(batch: Batch<unknown>): Generator<BadRecord, Batch<unknown>> {
    const before = this.sample.records.length;
    const taken = yield* addToSample(this.sample, batch);
    this.hasRejectedInSample ||= this.sample.records.length - before < taken;
    if (isComplete(this.sample)) this.endSample();
    return batch.slice(taken);
  }

  private endSample(): GroupEncoder {
    const { type, records } = this.sample;
    const names = type.fields.map(({ name }) => name);
    const columns = this.context.plan.columns && rejoined(this.context.plan.columns, names);
    const isEmpty = type.fields.length === 0;
    if (isEmpty && records.length > 0 && !columns?.length) throw notRecord("only empty objects");
    let found: ColumnType = withTypesRead(isEmpty ? this.typeOfNothing() : inOrderOf(type, columns), this.context);
    noteAliases(aliasesOf(this.doubles, names), this.context.run);
    for (const path of resolvedColumns(this.doubles, names)) {
      const changed = withDouble(found, path);
      if (!changed && records.length > 0)
        this.context.run.note(
          "UNKNOWN_FIELD",
          `--double names ${path.join(".")}, but no such field holds numbers; in CSV, that takes --types`,
        );
      found = changed ?? found;
    }
    const encoder = new GroupEncoder(settled(found) as Struct, this.context);
    this.encoder = encoder;
    this.sample = emptySample();
    while (records.length > 0) {
      encoder.addRecords(
        records.splice(0, this.rowsAtOnce(encoder)).map((record) => stored(encoder.type, record) as Fields),
      );
      if (encoder.isFull) this.closeGroup();
    }
    return encoder;
  }

  /** Other readers refuse a file with no columns. An empty table has those that its records would have had, if they are known. */
  private typeOfNothing(): Struct {
    const { columns } = this.context.plan;
    const read = asDialect([...this.context.run.dialects.values()][0])?.columns ?? [];
    const names =
      columns?.length === 0
        ? columnsAfterEdits(read, this.context)
        : columns
          ? rejoined(columns, read).map(([name]) => name)
          : plannedHeader(this.context);
    const declared = columns && declaredColumns(columns, this.context);
    if (!declared?.fields.length) return untyped(names?.length ? [...new Set(names)] : ["value"]);
    // The edits may have put a name such as "2024" first. Where they made no other change to the names, that is undone.
    const isKnown = declared.fields.every(({ name }) => names?.includes(name));
    return isKnown
      ? inOrderOf(
          declared,
          names?.map((name) => [name]),
        )
      : declared;
  }

  private rowsAtOnce({ schema }: GroupEncoder): number {
    return Math.ceil(CELLS_AT_ONCE / schema.length);
  }

  private closeGroup(): void {
    if (!this.encoder?.rows) return;
    const out = newOutput();
    this.append({ groups: [this.encoder.write(out)], size: out.offset });
    this.unsent.push(out.getBytes());
  }

  private append({ groups, size }: Encoded): void {
    for (const group of groups) this.encoded.groups.push(moved(group, BigInt(this.encoded.size)));
    this.encoded.size += size;
  }

  private send(): Bytes[] {
    return this.unsent.splice(0).map((bytes) => new Bytes(asBuffer(bytes)));
  }
}

function moved(group: RowGroup, by: bigint): RowGroup {
  const columns = group.columns.map(({ file_offset, meta_data: chunk }) => ({
    file_offset: file_offset + by,
    meta_data: chunk && {
      ...chunk,
      data_page_offset: chunk.data_page_offset + by,
      dictionary_page_offset:
        chunk.dictionary_page_offset === undefined ? undefined : chunk.dictionary_page_offset + by,
    },
  }));
  return { ...group, columns };
}
