import { NoAnswerError } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { RecordRange } from "./record-range.js";

/**
 * Keeps one record, and then stops the input. If there are too few, it fails with the code `NO_SUCH_RECORD`.
 *
 * @example
 * await pipeline(fromFile("app.log"), lines(), nth(7), toStdout());
 */
export const nth = defineStage({
  name: "nth",
  summary: "Keep only the Nth record, and stop reading",
  family: "Select",
  argument: "position",
  options: { position: option.integer({ summary: "Which record, counting from 1", min: 1, required: true }) },
  examples: [{ command: ["nth", "3"], input: "a\n\nc\nd\n", output: "c\n" }],
  takes: "any",
  gives: "same",
  scales: "ordered",
  needs: "position",
  traits: { inputLimit: ({ position }) => position },
  start({ position }, context) {
    const range = new RecordRange(position, position, context);
    let noun = "line";
    return {
      push(batch) {
        if (batch.kind !== "text") noun = "record";
        const kept = range.push(batch);
        if (kept.opens && kept.completed === 1 && kept.get(0) === "")
          context.run.note("EMPTY", `${noun} ${position} is empty`);
        return kept;
      },
      save: () => ({ seen: range.seen, noun }),
      load(state: { seen: number; noun: string }) {
        range.load(state.seen);
        noun = state.noun;
      },
      end() {
        if (range.seen >= position) return;
        const reason = `there is no ${noun} ${position}: the input has ${counted(range.seen, noun)}`;
        throw new NoAnswerError("NO_SUCH_RECORD", reason);
      },
    };
  },
});
