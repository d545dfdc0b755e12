import { rateOption } from "../../core/options/durations.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { type Held, Holder } from "./held.js";
import { highlandStep } from "./highland-adapter.js";

/** Timers are late, so this much lost time is made up. More would turn a pause in the input into a burst. */
const CATCH_UP_MS = 5;

/**
 * Passes records on evenly, no faster than a rate. None is dropped: the input waits.
 *
 * @example
 * records(fromFile("urls.txt"), lines(), throttle("10/s"), mapAsync((url) => fetch(url)))
 */
export const throttle: <T>(rate: string | number) => Stage<T, T> = defineStage({
  name: "throttle",
  summary: "Pass records on no faster than a rate",
  family: "Flow",
  argument: "rate",
  options: { rate: rateOption("The rate, such as 10/s, 600/m or 1/5s") },
  examples: [{ command: ["throttle", "100/s"], input: "a\nb\n", output: "a\nb\n" }],
  takes: "any",
  gives: "same",
  scales: "ordered",
  start({ rate: interval }, context) {
    const holder = new Holder(context);
    let due: number | undefined;
    return highlandStep<Held, Held>(context, {
      enter: (batch) => holder.hold(batch),
      // Highland's ratelimit sends bursts, and waits a whole period even when the input is slower than the rate.
      transform: (stream, _, alarm) =>
        stream.consume((_error, held, push, next) => {
          if (_.isNil(held)) return push(null, _.nil);
          const pass = (): void => {
            const now = performance.now();
            due ??= now;
            if (now < due) {
              alarm.set(Math.ceil(due - now), pass);
              return;
            }
            due = (now - due > CATCH_UP_MS ? now : due) + interval;
            push(null, held);
            next();
          };
          pass();
        }),
      *leave(passed) {
        for (const [batch] of holder.byBatch(passed)) yield batch;
      },
    });
  },
});
