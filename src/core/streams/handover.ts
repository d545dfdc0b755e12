import { NULL } from "../../kernels/layout.js";
import { Batch } from "../batch/batch.js";
import type { BatchConsumer } from "../runtime/consumer.js";
import type { Pending } from "../runtime/pending.js";
import type { Invocation } from "../stage/definition.js";
import type { FieldPath } from "../values/fields.js";
import type { ChunkBatcher } from "./chunk-batcher.js";
import { nullInStream } from "./chunk-emitter.js";

/** A batch on its way between two neighbouring Millrace stages in Node's `pipeline`, as one chunk. */
export class Handover {
  private constructor(private readonly records: Batch<unknown> | readonly unknown[]) {}

  /**
   * A stage that reads only named fields, and does so at once, gets the records before they are built. Any other gets
   * their values, as it would from any stream.
   */
  static of(batch: Batch<unknown>, { definition, options }: Invocation, canLend: boolean): Handover {
    const fields = definition.scales === "ordered" ? undefined : definition.uses?.(options);
    const readsFields = fields?.every((path) => path.length > 0);
    const onlyCounts = definition.needs === "position" && !definition.traits?.hasOwnOutputs;
    const isSafe = (): boolean =>
      !mayHaveNull(batch) && !(definition.gives === "same" && readsFields && mayHaveObjects(batch, fields ?? []));
    if (canLend && (readsFields || onlyCounts) && isSafe()) return new Handover(batch);
    const values = batch.values();
    if (values.includes(null)) throw nullInStream().locate(batch.place(values.indexOf(null)));
    return new Handover(values);
  }

  /** Whether the records are still in the memory of the stage that they come from. */
  get isLent(): boolean {
    return this.records instanceof Batch;
  }

  giveTo(head: BatchConsumer, batcher: ChunkBatcher): Pending {
    const { records } = this;
    if (!(records instanceof Batch)) return batcher.pushRecords(records);
    return head.done ? undefined : head.push(records);
  }
}

/** A `null` record is an error between any two streams, so that the result does not depend on how they are joined. */
function mayHaveNull(batch: Batch<unknown>): boolean {
  if (batch.kind !== undefined || batch.fieldNames) return false;
  const [whole] = batch.spans([[]]) ?? [];
  return whole?.has(NULL) ?? true;
}

/** Code can change a record through an object in it. Between streams, the later stages must see that change. */
function mayHaveObjects(batch: Batch<unknown>, fields: readonly FieldPath[]): boolean {
  return fields.length > 0 && (batch.spans(fields)?.some((column) => column.hasComposite) ?? true);
}
