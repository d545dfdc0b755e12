import { Batch } from "../../core/batch/batch.js";
import { asBytes, type Origin } from "../../core/batch/bytes.js";
import { allRows } from "../../core/columns/rows.js";
import { MIB } from "../../core/options/sizes.js";
import { inputTooLarge } from "../../core/runtime/input-limit.js";
import type { Schema } from "../../core/schema/schema.js";
import type { Position, StageContext, Step, StepResult } from "../../core/stage/definition.js";
import type { Fields } from "../../core/values/fields.js";
import { decompressNested } from "../../io/compression/decompress.js";
import { inspect } from "../../io/input/input-file.js";
import { type DirectFile, fileAt, isCompressed } from "../../io/input/seekable.js";
import { SpillFile } from "../../io/spill/spill-file.js";
import type { Arena } from "../../kernels/arena.js";
import { BatchSizer } from "./batch-sizer.js";
import { groupStart, readFooter } from "./footer.js";
import { InputSchema } from "./input-schema.js";
import { ParquetBlock } from "./parquet-block.js";
import { type GroupMemory, type ParquetFile, RowGroupReader } from "./row-group.js";

/** Reads row groups straight from a file. Other input is spooled first, since the metadata comes last. */
export class ParquetReader implements Step<Uint8Array, unknown> {
  private records = 0;
  /** The file of the last part, whose footer the next part is likely to need. */
  private file: ParquetFile | undefined;
  private spooled: { readonly spool: SpillFile; readonly name: string | undefined } | undefined;

  /** The last row group, which still holds pages if later stages stopped within it. */
  private group: RowGroupReader | undefined;
  private readonly sizer = new BatchSizer();
  private readonly arena: Arena;
  private readonly memory: GroupMemory;
  private readonly inputs: InputSchema;

  constructor(private readonly context: StageContext) {
    this.arena = context.arena();
    this.memory = { lasting: context.arena(), passing: context.arena() };
    this.inputs = new InputSchema(context.plan.readsInput ? context.run.input.files : []);
  }

  push(batch: Batch<Uint8Array>): StepResult {
    const { bytes, origin, closes } = asBytes(batch);
    if (origin?.range && origin.file) return this.readRange(origin.file, origin.range, origin.records ?? 0);
    this.spooled ??= { spool: new SpillFile(undefined, this.context.run), name: origin?.file };
    this.spooled.spool.append(bytes);
    return closes ? this.readSpooled() : undefined;
  }

  end(): StepResult {
    return this.spooled && this.readSpooled();
  }

  schema(): Schema {
    return this.inputs.get();
  }

  close(): void {
    this.group?.close();
  }

  position(): Position {
    return { lines: 0, records: this.records };
  }

  /** A row group counts towards `--max-bytes` with the decompressed size that the footer gives it. */
  private count(bytes: number, file: string | undefined): void {
    if (this.context.run.settings.maxBytes !== undefined) this.context.countInput(bytes, file);
  }

  private open(name: string | undefined, bytes: DirectFile): ParquetFile {
    return { name, bytes, footer: readFooter(bytes, name) };
  }

  private *readRange(
    name: string,
    { start, end }: Required<Origin>["range"],
    before: number,
  ): Generator<Batch<Fields>> {
    if (this.file?.name !== name) {
      const bytes = fileAt(name, inspect(name).size);
      this.file = this.open(name, bytes);
    }
    const { file } = this;
    const { progress } = this.context.run.input;
    this.records = before;
    let reached = start;
    for (const [index, group] of file.footer.groups.entries()) {
      // A damaged offset must lead to an error in some part, and not to a row group that no part reads.
      const offset = Math.max(0, Math.min(groupStart(group) || 0, file.bytes.size - 1));
      if (offset < start || offset >= end) continue;
      progress.read += offset - reached;
      reached = offset;
      this.count(Number(group.total_byte_size), name);
      yield* this.readGroup(file, index);
    }
    progress.read += end - reached;
  }

  private async *readSpooled(): AsyncGenerator<Batch<Fields>> {
    if (!this.spooled) return;
    let { spool, name } = this.spooled;
    this.spooled = undefined;
    let counted = spool.size;
    if (this.context.run.settings.decompress !== false && isCompressed(seekable(spool)))
      spool = await this.decompress(spool, name);
    const file = this.open(name, seekable(spool));
    this.inputs.addStreamed(file.footer);
    this.records = 0;
    for (const [index, { total_byte_size: size }] of file.footer.groups.entries()) {
      // The stored bytes were counted as they came, so only what decompression adds to them is counted here.
      this.count(Math.max(0, Number(size) - counted), name);
      counted = Math.max(0, counted - Number(size));
      yield* this.readGroup(file, index);
    }
    spool.close();
  }

  private async decompress(compressed: SpillFile, name: string | undefined): Promise<SpillFile> {
    async function* chunks(): AsyncGenerator<Buffer> {
      for (let at = 0; at < compressed.size; at += MIB) yield seekable(compressed).read(at, MIB);
    }
    const plain = new SpillFile(undefined, this.context.run);
    for await (const bytes of decompressNested(chunks(), name, this.context.run)) {
      this.context.run.throwIfAborted();
      plain.append(bytes);
      const { maxBytes = Number.POSITIVE_INFINITY } = this.context.run.settings;
      if (plain.size > maxBytes) throw inputTooLarge(maxBytes, name);
    }
    compressed.close();
    return plain;
  }

  private *readGroup(file: ParquetFile, index: number): Generator<Batch<Fields>> {
    this.group?.close();
    const reader = new RowGroupReader(file, file.footer.groups[index], this.memory);
    this.group = reader;
    for (let row = 0; row < reader.rows; ) {
      const count = this.sizer.next(reader, row);
      this.arena.reset();
      const block = new ParquetBlock(reader, row, count, this.records, this.arena);
      this.records += count;
      row += count;
      yield new Batch(block, allRows(count));
    }
    reader.close();
  }
}

function seekable(spool: SpillFile): DirectFile {
  return {
    size: spool.size,
    read(offset, length) {
      const bytes = Buffer.allocUnsafe(Math.min(length, spool.size - offset));
      spool.read(bytes, offset);
      return bytes;
    },
    readInto(target, offset) {
      spool.read(target, offset);
      return target.length;
    },
  };
}
