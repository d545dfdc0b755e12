import type { Place } from "../../core/errors/errors.js";
import { durationOption } from "../../core/options/durations.js";
import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { placed } from "./held.js";
import { highlandStep } from "./highland-adapter.js";

interface Member {
  readonly value: unknown;
  readonly place: Place;
}

/**
 * Gathers records into arrays. The last may be short, and so may one whose first record has waited `within`.
 *
 * @example
 * for await (const rows of records(fromStdin(), parseNdjson(), batch(500, { within: "2s" }))) await insert(rows);
 */
export const batch: <T>(size: number, options?: { within?: string }) => Stage<T, T[]> = defineStage({
  name: "batch",
  summary: "Gather records into arrays of SIZE",
  family: "Flow",
  argument: "size",
  options: {
    size: option.integer({ summary: "The most records in an array", placeholder: "SIZE", min: 1, required: true }),
    within: durationOption("Pass a short array on once its first record has waited this long"),
  },
  examples: [{ command: ["batch", "2"], input: "a\nb\nc\n", output: '["a","b"]\n["c"]\n' }],
  takes: "any",
  gives: "any",
  holds: "one batch",
  scales: "ordered",
  start: ({ size, within }, context) =>
    highlandStep<Member, Member[]>(context, {
      enter: (records) => records.values().map((value, index) => ({ value, place: records.place(index) })),
      transform(stream, _, alarm) {
        if (within === undefined) return stream.batch(size);
        let group: Member[] = [];
        return stream.consume((_error, member, push, next) => {
          const flush = (): void => {
            const full = group;
            group = [];
            alarm.clear();
            if (full.length > 0) push(null, full);
          };
          if (_.isNil(member)) {
            flush();
            return push(null, _.nil);
          }
          group.push(member);
          if (group.length === size) flush();
          else if (group.length === 1) alarm.set(within, flush);
          next();
        });
      },
      *leave(groups) {
        const arrays = groups.map((group) => group.map(({ value }) => value));
        yield placed(arrays, (index) => groups[index][0].place);
      },
    }),
});
