import { Batch, type Results } from "../../core/batch/batch.js";
import type { SpanLayout, Start } from "../../core/batch/span-block.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { splitAtFaults } from "../../core/runtime/input-guard.js";
import type { StageContext } from "../../core/stage/definition.js";
import { heap, kernels } from "../../kernels/instance.js";
import {
  BASIC_ROW,
  MAX_JSON_DEPTH,
  RESULT_AFTER_VALUE,
  RESULT_FAULT,
  RESULT_FAULT_AT,
  RESULT_LINES,
  RESULT_STOP,
} from "../../kernels/layout.js";
import type { Scratch } from "../../kernels/scratch.js";
import { JsonBlock } from "./json-block.js";
import { canProject, Projection } from "./projection.js";

export interface JsonScan {
  readonly count: number;
  /** The first byte not consumed, and the line ends before it. */
  readonly next: number;
  readonly lines: number;
  readonly afterValue: boolean;
  readonly fault: number;
  readonly faultAt: number;
}

/** The JSON scanner, set to find the fields that later stages read. Both JSON readers use it. */
export class JsonScanner {
  private readonly table: Scratch;
  private readonly layout: SpanLayout;
  private readonly projection: Projection | undefined;

  constructor(private readonly context: StageContext) {
    this.table = context.scratch();
    const fields = (context.plan.laterFields ?? []).filter(canProject);
    if (fields.length > 0) this.projection = new Projection(fields, (size) => context.scratch().reserve(size));
    this.layout = { format: "json", exactNumbers: context.run.settings.exactNumbers };
  }

  /** Validates values, at most a batch of them. `depth` is how many containers are open around them. */
  scan(at: number, stop: number, between: number, depth = 0): JsonScan {
    const { address = 0, stride = BASIC_ROW } = this.projection ?? {};
    const table = this.table.reserve(MAX_BATCH_ROWS * stride * 4);
    const count = kernels().scanJson(at, stop, between, MAX_JSON_DEPTH - depth, address, table, stride, MAX_BATCH_ROWS);
    const { words } = heap;
    return {
      count,
      next: words[RESULT_STOP],
      lines: words[RESULT_LINES],
      afterValue: words[RESULT_AFTER_VALUE] === 1,
      fault: words[RESULT_FAULT],
      faultAt: words[RESULT_FAULT_AT],
    };
  }

  /** The records of the last scan. One that is not UTF-8 is not JSON, even if it is only counted. */
  records({ count, next }: JsonScan, start: number, from: Start): Results<unknown> {
    const { maxRecord } = this.context;
    const block = new JsonBlock(
      { table: this.table.address, count, start, end: next, from },
      this.layout,
      this.projection,
    );
    const batch = new Batch(block, allRows(count));
    return block.isValid(maxRecord) ? [batch] : splitAtFaults(batch, (row) => block.fault(row, maxRecord));
  }
}
