import { Batch } from "../batch/batch.js";
import { asBuffer, Bytes, NO_BYTES, type Origin } from "../batch/bytes.js";
import { ValueBlock } from "../batch/value-block.js";
import { allRows } from "../columns/rows.js";
import { after, type BatchConsumer } from "../runtime/consumer.js";
import type { Pending } from "../runtime/pending.js";
import { isObject } from "../values/fields.js";
import { chunkOrigins } from "./chunk-emitter.js";

/** Turns the chunks of foreign code into batches. */
export class ChunkBatcher {
  private origin: Origin | undefined;
  private records = 0;

  constructor(private readonly consumer: BatchConsumer) {}

  pushBytes(chunk: unknown): Pending {
    const previous = this.origin;
    this.origin = (isObject(chunk) && chunkOrigins.get(chunk)) || previous;
    const closed = previous && previous !== this.origin ? this.push(new Bytes(NO_BYTES, previous, true)) : undefined;
    return after(closed, () => this.push(new Bytes(asBuffer(chunk), this.origin)));
  }

  pushRecords(values: readonly unknown[]): Pending {
    const before = this.records;
    this.records += values.length;
    const lineage = { place: (row: number) => ({ record: before + row + 1 }), original: () => undefined };
    return this.push(new Batch(new ValueBlock(values, lineage), allRows(values.length)));
  }

  private push(batch: Batch<unknown>): Pending {
    return this.consumer.done || batch.length === 0 ? undefined : this.consumer.push(batch);
  }
}
