import { defineStage } from "../../core/stage/define-stage.js";

/**
 * Passes every record on, so that the input is read in its format and written in the output's.
 *
 * @example
 * await pipeline(fromFile("a.csv"), convert(), toFile("a.ndjson"));
 */
export const convert = defineStage({
  name: "convert",
  summary: "Read records and pass them on, to write them in another format",
  family: "Reshape",
  examples: [
    { command: ["convert", "--from", "csv", "--to", "ndjson"], input: "id,n\na,1\n", output: '{"id":"a","n":"1"}\n' },
  ],
  takes: "any",
  gives: "same",
  scales: "per-record",
  needs: "position",
  traits: { prefersFields: true, inputLimit: (_, limit) => limit },
  start: () => ({ push: (batch) => batch }),
});
