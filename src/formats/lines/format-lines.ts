import type { Batch } from "../../core/batch/batch.js";
import { Bytes } from "../../core/batch/bytes.js";
import { joinedLines } from "../../core/columns/text.js";
import { defineWriter } from "../../core/stage/define-stage.js";
import { heap } from "../../kernels/instance.js";
import { jsonColumn, jsonLines } from "../json/json-text.js";
import { TextWriter } from "../writing/text-writer.js";

/**
 * Writes one record a line: text as it is, anything else as JSON.
 *
 * @example
 * await pipeline(fromValues(["a", { b: 1 }]), formatLines(), toStdout());
 */
export const formatLines = defineWriter({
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
        const texts = batch.sourceText("lines") ?? (batch.fieldNames && jsonColumn(batch));
        if (!texts) return writer.strings(jsonLines(batch, true));
        return new Bytes(batch.closes ? joinedLines(texts) : heap.bytes.subarray(texts.start(0), texts.end(0)));
      },
    };
  },
});
