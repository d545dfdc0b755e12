import { Bytes } from "../../core/batch/bytes.js";
import { joinedLines } from "../../core/columns/text.js";
import { defineWriter } from "../../core/stage/define-stage.js";
import { TextWriter } from "../writing/text-writer.js";
import { jsonColumn, jsonLines } from "./json-text.js";

/**
 * Writes one JSON value a line. A record that no stage changed keeps the text that it came with.
 *
 * @example
 * await pipeline(fromFile("reads.fa"), parseFasta(), formatNdjson(), toFile("reads.ndjson"));
 */
export const formatNdjson = defineWriter({
  name: "format-ndjson",
  summary: "Write one JSON value a line",
  family: "Write",
  examples: [{ command: ["format-ndjson"], input: 'say "hi"\n', output: '"say \\"hi\\""\n' }],
  takes: "any",
  gives: "bytes",
  scales: "per-record",
  format: "ndjson",
  canWrite: () => true,
  start(_, context) {
    const writer = new TextWriter(context.scratch);
    return {
      push(batch) {
        const texts = jsonColumn(batch);
        return texts ? new Bytes(joinedLines(texts)) : writer.strings(jsonLines(batch));
      },
    };
  },
});
