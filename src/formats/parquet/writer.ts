import type { RowGroup } from "hyparquet";
import { BadRecord } from "../../core/batch/bad-record.js";
import type { Batch, Results } from "../../core/batch/batch.js";
import { asBuffer, Bytes } from "../../core/batch/bytes.js";
import { DataError, describeValue, UsageError } from "../../core/errors/errors.js";
import { MIB } from "../../core/options/sizes.js";
import { checkState, isCount, plainDataSize } from "../../core/runtime/state.js";
import type { PartStart, StageContext, Step } from "../../core/stage/definition.js";
import { deepCopy } from "../../core/values/deep-copy.js";
import { type Fields, isPlainObject } from "../../core/values/fields.js";
import { BINARY } from "../../io/encoding/encodings.js";
import { asDialect } from "../csv/dialect.js";
import { NO_TYPE, SAMPLE_ROWS, type Struct, settled, stored, widen } from "./column-types.js";
import { MAGIC } from "./footer.js";
import { GroupEncoder } from "./group-encoder.js";
import { load, newOutput } from "./libraries.js";

/** Wide records end the sample early, at about this size in memory. */
const SAMPLE_BYTES = 12 * MIB;
/** Records are built for about this many cells at a time, however sparse they are. */
const CELLS_AT_ONCE = 2 ** 18;

/** The first records, which are held until their type is known. */
interface Sample {
  type: Struct;
  readonly records: Fields[];
  bytes: number;
}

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

  constructor(private readonly context: StageContext) {
    if (context.run.settings.encoding !== BINARY) return;
    throw new UsageError("BAD_OPTION", "Parquet holds text as UTF-8, so it cannot be written with --encoding binary", {
      hint: "Name the input's encoding, such as latin1.",
    });
  }

  *push(given: Batch<unknown>): Results<Uint8Array> {
    const batch = this.encoder ? given : given.slice(yield* this.addToSample(given));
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

  /** Returns how many of the batch's records it took. */
  private *addToSample(batch: Batch<unknown>): Generator<BadRecord, number> {
    const { sample } = this;
    const read = batch.reader();
    let index = 0;
    for (; index < batch.length && !this.encoder; index++) {
      try {
        const record = withFields(read(index));
        const before = sample.records.length > 0 ? sample.type : inOrder(record, batch.fieldOrder(index));
        const type = widen(before, record) as Struct;
        if (type.fields.length === 0) throw notRecord(record);
        sample.type = type;
        sample.records.push(deepCopy(record));
        sample.bytes += plainDataSize(record) ?? 0;
      } catch (thrown) {
        this.hasRejectedInSample = true;
        yield batch.reject(index, thrown);
      }
      if (sample.records.length >= SAMPLE_ROWS || sample.bytes >= SAMPLE_BYTES) this.endSample();
    }
    return index;
  }

  private endSample(): GroupEncoder {
    const { type, records } = this.sample;
    const found = this.withTypesRead(records.length > 0 ? type : this.typeOfNothing());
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

  /** A column with no value so far has the type that `--types` gave to a column of its name, if any. */
  private withTypesRead(struct: Struct): Struct {
    const { columns = [], types = [] } = asDialect([...this.context.run.dialects.values()][0]) ?? {};
    const kinds = { text: "null", number: "double", boolean: "boolean" } as const;
    const fields = struct.fields.map((field) =>
      field.type.kind === "null"
        ? { ...field, type: { kind: kinds[types[columns.indexOf(field.name)] ?? "text"] } }
        : field,
    );
    return { ...struct, fields };
  }

  /** Other readers refuse a file with no columns. An empty table has those of the table that was read. */
  private typeOfNothing(): Struct {
    const read = asDialect([...this.context.run.dialects.values()][0])?.columns;
    return untyped(read?.length ? read : ["value"]);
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

const emptySample = (): Sample => ({ type: untyped([]), records: [], bytes: 0 });

function untyped(names: readonly string[]): Struct {
  return { kind: "struct", fields: names.map((name) => ({ name, type: NO_TYPE })) };
}

/** JavaScript puts keys such as "2024" first, so the columns take their order from the input where it is known. */
function inOrder(record: Fields, order: readonly string[] = []): Struct {
  return untyped([...new Set(order)].filter((name) => Object.hasOwn(record, name)));
}

function withFields(record: unknown): Fields {
  if (isPlainObject(record)) return record;
  throw notRecord(record);
}

function notRecord(record: unknown): DataError {
  return new DataError("BAD_COLUMNS", `Parquet needs records with fields, but got ${describeValue(record)}`, {
    hint: "Make objects with map, as in map '{ value: r }'.",
  });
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
