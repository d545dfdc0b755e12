import type { RowGroup } from "hyparquet";
import type { BadRecord } from "../../../core/batch/bad-record.js";
import type { Batch, Results } from "../../../core/batch/batch.js";
import { asBuffer, Bytes } from "../../../core/batch/bytes.js";
import { UsageError } from "../../../core/errors/errors.js";
import { checkState, isCount } from "../../../core/runtime/state.js";
import type { StructType } from "../../../core/schema/logical-type.js";
import type { PartStart, StageContext, Step } from "../../../core/stage/definition.js";
import type { FieldPath } from "../../../core/values/fields.js";
import { BINARY } from "../../../io/encoding/encodings.js";
import { ownCopy } from "../../../kernels/scratch.js";
import { MAGIC } from "../footer.js";
import { encodeFooter } from "./footer-writer.js";
import { GroupEncoder } from "./group-encoder.js";
import { flattenedObjects, withoutNullObjects } from "./null-objects.js";
import { Sample, type SavedSample } from "./sample.js";
import { schemaElements } from "./schema-elements.js";

/** The row groups that have been encoded, and their size. In a part, offsets count from the part's own first byte. */
interface Encoded {
  groups: RowGroup[];
  size: number;
}

export interface WriterState extends Encoded {
  readonly sample?: SavedSample;
  readonly type?: StructType;
  readonly unsent?: readonly Uint8Array[];
}

/** Writes Parquet. Each part encodes row groups of its own, and the main thread collects their metadata for the footer. */
export class ParquetWriter implements Step<unknown, Uint8Array> {
  private sample: Sample;
  private encoder: GroupEncoder | undefined;
  private encoded: Encoded = { groups: [], size: MAGIC.length };
  private unsent: Uint8Array[] = [Buffer.from(MAGIC)];
  private flattened: readonly string[] | undefined;
  private isPart = false;
  private hasRejectedInSample = false;

  constructor(
    private readonly doubles: readonly FieldPath[],
    private readonly context: StageContext,
  ) {
    this.sample = new Sample(doubles, context);
    if (context.run.settings.encoding !== BINARY) return;
    throw new UsageError("BAD_OPTION", "Parquet holds text as UTF-8, so it cannot be written with --encoding binary", {
      hint: "Name the input's encoding, such as latin1.",
    });
  }

  push(batch: Batch<unknown>): Results<Uint8Array> {
    this.flattened ??= flattenedObjects(this.context.inputSchema());
    return this.write(withoutNullObjects(batch, this.flattened));
  }

  private *write(given: Batch<unknown>): Results<Uint8Array> {
    const batch = this.encoder ? given : yield* this.sampleFrom(given);
    const { encoder } = this;
    if (!encoder) return;
    if (batch.length > 0 && !encoder.addColumns(batch)) {
      for (let from = 0; from < batch.length; from += encoder.rowsAtOnce) {
        yield* encoder.addBatch(batch.slice(from, from + encoder.rowsAtOnce));
        if (encoder.isFull) this.closeGroup();
        yield* this.send();
      }
    }
    if (encoder.isFull) this.closeGroup();
    yield* this.send();
  }

  flush(): Iterable<Bytes> {
    if (this.isPart && !this.encoder && this.sample.records.length > 0) this.endSample();
    this.closeGroup();
    return this.encoder ? this.send() : [];
  }

  end(): Iterable<Bytes> {
    const { type } = this.encoder ?? this.endSample();
    this.closeGroup();
    this.unsent.push(encodeFooter(schemaElements(type), this.encoded.groups), Buffer.from(MAGIC));
    return this.send();
  }

  save(): WriterState {
    this.closeGroup();
    return { ...this.encoded, sample: this.sample.save(), type: this.encoder?.type, unsent: this.unsent.map(ownCopy) };
  }

  savePart(): Encoded {
    return this.encoded;
  }

  load({ groups, size, sample, type, unsent }: WriterState, part?: PartStart): void {
    const isWhole = Array.isArray(sample?.records) && Array.isArray(sample.seen?.fields) && Array.isArray(unsent);
    checkState(Array.isArray(groups) && isCount(size) && (!!part || isWhole));
    if (part) return void this.append({ groups, size });
    this.encoded = { groups, size };
    this.sample = new Sample(this.doubles, this.context, sample);
    this.unsent = [...(unsent ?? [])];
    this.encoder = type && new GroupEncoder(type, this.context);
  }

  /** A part that chose a schema itself and rejected records meanwhile may have judged them by a narrower one. */
  assumptions(): StructType | undefined | "unusable" {
    return this.isPart && this.hasRejectedInSample ? "unusable" : this.encoder?.type;
  }

  useTypes(type: StructType | undefined, mayDifferInFields = false): void {
    if (mayDifferInFields && this.context.inputSchema().isOpen) this.sample.shared = type;
    else if (type && JSON.stringify(type) !== JSON.stringify(this.encoder?.type))
      this.encoder = new GroupEncoder(type, this.context);
  }

  startPart(type: StructType | undefined): void {
    this.isPart = true;
    this.hasRejectedInSample = false;
    this.encoded = { groups: [], size: 0 };
    this.unsent = [];
    this.useTypes(type);
  }

  /** Returns the records that the sample had no room for. */
  private *sampleFrom(batch: Batch<unknown>): Generator<BadRecord, Batch<unknown>> {
    const before = this.sample.records.length;
    const taken = yield* this.sample.add(batch);
    this.hasRejectedInSample ||= this.sample.records.length - before < taken;
    if (this.sample.isComplete) this.endSample();
    return batch.slice(taken);
  }

  private endSample(): GroupEncoder {
    const { records } = this.sample;
    const encoder = new GroupEncoder(this.sample.conclude(), this.context);
    this.encoder = encoder;
    while (records.length > 0) {
      encoder.addRecords(records.splice(0, encoder.rowsAtOnce));
      if (encoder.isFull) this.closeGroup();
    }
    return encoder;
  }

  private closeGroup(): void {
    if (!this.encoder?.rows) return;
    const { group, bytes } = this.encoder.write();
    this.append({ groups: [group], size: bytes.length });
    this.unsent.push(bytes);
  }

  private append({ groups, size }: Encoded): void {
    for (const group of groups) this.encoded.groups.push(moved(group, BigInt(this.encoded.size)));
    this.encoded.size += size;
  }

  private *send(): Generator<Bytes> {
    for (const bytes of this.unsent.splice(0)) yield new Bytes(asBuffer(bytes));
    this.encoder?.release();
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
