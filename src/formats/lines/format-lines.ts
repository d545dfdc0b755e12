import type { Batch } from "../../core/batch/batch.js";
import { TextBlock } from "../../core/batch/text-block.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { isPlainJson, jsonLines } from "../json/json-text.js";
import { TextWriter } from "../writing/text-writer.js";

/**
 * Writes one record a line: text as it is, anything else as JSON.
 *
 * @example
 * await pipeline(fromValues(["a", { b: 1 }]), formatLines(), toStdout());
 */
export const formatLines = defineStage({
  name: "format-lines",
  summary: "Write one record a line: text as it is, anything else as JSON",
  family: "Write",
  examples: [
    { command: ["parse-ndjson", "then", "format-lines"], input: '"plain"\n{"a": 1}\n', output: 'plain\n{"a": 1}\n' },
  ],
  takes: "any",
  gives: "bytes",
  scales: "per-record",
  needs: "text-pieces",
  format: "lines",
  start(_, context) {
    const writer = new TextWriter(context.scratch);
    return {
      push(batch: Batch<unknown>) {
        const { block } = batch;
        if (block instanceof TextBlock || isPlainJson(block, batch.rows, true)) return writer.spans(block, batch);
        return writer.strings(jsonLines(batch, true));
      },
    };
  },
});
