import type { BadRecord } from "../../core/batch/bad-record.js";
import { Batch } from "../../core/batch/batch.js";
import { allRows } from "../../core/batch/block.js";
import { asBuffer } from "../../core/batch/bytes.js";
import { ValueBlock } from "../../core/batch/value-block.js";
import { asMillraceError, type MillraceError } from "../../core/errors/errors.js";
import type { Expression, Params } from "../../core/expression/expression.js";
import { asText, option } from "../../core/options/option.js";
import { readOptions } from "../../core/options/options.js";
import { startChain } from "../../core/runtime/chain.js";
import { after, type BatchConsumer } from "../../core/runtime/consumer.js";
import { emptyReport, type Pending, Run } from "../../core/runtime/run.js";
import { wholeRecords } from "../../core/runtime/whole-records.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Invocation, StageContext, StageDefinition, Step } from "../../core/stage/definition.js";
import type { Stage } from "../../core/streams/stage.js";
import { isObject } from "../../core/values/fields.js";
import { textOf } from "../../core/values/stringify.js";
import { ChainPlanner } from "../plan/plan.js";
import { SETTINGS } from "../plan/settings.js";
import { downstreamOf, requiredKind, stagesOption } from "./nested.js";

/** What the `catch` stages of `attempt` get: the record as the failing stage got it, or its text if it could not be read. */
export interface Caught<T = unknown> {
  record: T;
  error: MillraceError;
}

type ErrorClass = abstract new (...args: never[]) => unknown;

export interface AttemptOptions {
  stages: readonly Stage<never, unknown>[];
  catch?: readonly Stage<never, unknown>[];
  /** Codes, class names or classes, of the error or of its cause. */
  only?: string | ErrorClass | readonly (string | ErrorClass)[];
  finally?: ((outcome: { error: unknown }, params: Params) => unknown) | string | readonly Stage<never, unknown>[];
}

const lastStages = stagesOption("");
const lastCode = option.expression({ summary: "", required: true });

/**
 * Runs some stages, and sends each record that they refuse through others, whose results take its place.
 *
 * @example
 * attempt({ stages: [map(parsePrice)], only: [RangeError], catch: [map(({ record }: Caught) => ({ bad: record }))] })
 */
export const attempt: <In = unknown, Out = unknown>(options: AttemptOptions) => Stage<In, Out> = defineStage({
  name: "attempt",
  summary: "Run stages, and send the records that they refuse through others",
  family: "Flow",
  options: {
    stages: stagesOption("The stages to try", true),
    catch: stagesOption("Stages that get { record, error } for each bad record; what they give takes its place"),
    only: option.list(
      option.custom<string | ErrorClass, string | ErrorClass>({
        summary: "Catch only errors with one of these codes or classes, their own or their cause's",
        placeholder: "CODE",
        schema: { type: "string" },
        parse: (given) => (isClass(given) ? given : asText(given)),
      }),
    ),
    finally: option.custom<AttemptOptions["finally"], Expression | Invocation[] | undefined>({
      summary: "An expression, or stages, given { error } once however the run ends",
      placeholder: "EXPR",
      role: "stages",
      schema: { anyOf: [lastCode.schema, lastStages.schema] },
      parse: (given) => (typeof given === "object" ? lastStages.parse(given) : lastCode.parse(given)),
    }),
  },
  sample: '- attempt:\n    stages: [map: JSON.parse(r)]\n    catch: [map: "({ unparsed: r.record })"]',
  takes: "any",
  gives: "any",
  scales: "ordered",
  needs: "position",
  hasOwnOutputs: true,
  specialise({ stages = [], catch: rescue }): Partial<StageDefinition> {
    const takes = requiredKind(stages);
    const { streamType } = routeOf(stages);
    if (streamType.payload === "bytes") return { takes, gives: "bytes" };
    if (rescue) return { takes };
    const keeps = stages.map(({ definition }) => definition).filter(({ gives }) => gives !== "same");
    if (keeps.length === 0) return { takes, gives: "same" };
    const kept = keeps[0].keeps?.filter((format) => keeps.every((stage) => stage.keeps?.includes(format)));
    return { takes, gives: streamType.kind, format: streamType.format, keeps: kept };
  },
  start({ stages = [], catch: rescue, only, finally: last }, context): Step {
    const { run } = context;
    const start = (invocations: readonly Invocation[]): ReturnType<typeof startChain> =>
      startChain(
        invocations,
        downstreamOf(context),
        run,
        invocations.map(({ definition }) => emptyReport(definition.name)),
      );
    if (rescue) run.skipsBadRecords = true;
    const planner = routeOf(stages);
    const tried = start(planner.stages);
    const rescuing = rescue && start(rescueRoute(rescue, planner));
    for (const operator of rescuing?.operators ?? []) operator.onBadRecord = (bad) => context.emit(bad);
    for (const operator of tried.operators) {
      operator.onBadRecord = (bad) => {
        if (!rescuing || !matches(bad.error, only)) return context.emit(bad);
        return rescuing.head.done ? undefined : rescuing.head.push(caught(bad));
      };
    }
    let hasConcluded = false;
    const conclude = async (): Promise<void> => {
      if (hasConcluded || !last) return;
      hasConcluded = true;
      await runLast(last, run.reason ?? null, context);
    };
    const stopIfDone = (): Pending => void (tried.head.done && context.stop());
    return {
      push: (batch) => after(tried.head.push(batch), stopIfDone),
      // On success `finally` comes before any output is replaced, so that its own failure still leaves them be.
      end: () =>
        after(
          after(tried.head.end(), () => rescuing?.head.end()),
          conclude,
        ),
      close: conclude,
      // The stages within save their own states.
      save: () => undefined,
    };
  },
});

function isClass(given: unknown): given is ErrorClass {
  return typeof given === "function";
}

function routeOf(stages: readonly Invocation[]): ChainPlanner {
  const kind = requiredKind(stages);
  return new ChainPlanner({ payload: kind === "bytes" ? "bytes" : "records", kind }, readOptions(SETTINGS, {})).through(
    stages,
  );
}

/** If the tried stages end in a writer, what is caught must become bytes too. */
function rescueRoute(rescue: readonly Invocation[], tried: ChainPlanner): Invocation[] {
  const planner = new ChainPlanner({ payload: "records", kind: "any" }, readOptions(SETTINGS, {})).through(rescue);
  if (tried.streamType.payload === "bytes") planner.needBytes("lines");
  return planner.stages;
}

function matches(error: MillraceError, only: readonly (string | ErrorClass)[]): boolean {
  const is = (thrown: unknown, wanted: string | ErrorClass): boolean => {
    if (typeof wanted !== "string") return thrown instanceof wanted;
    if (!isObject(thrown)) return false;
    for (let ancestor = thrown; ancestor; ancestor = Object.getPrototypeOf(ancestor)) {
      if (ancestor.constructor?.name === wanted) return true;
    }
    return thrown.code === wanted || thrown.name === wanted;
  };
  return only.length === 0 || only.some((wanted) => is(error, wanted) || is(error.cause, wanted));
}

function caught({ error, original, record }: BadRecord): Batch<Caught> {
  const isReadable = record && error.code !== "RECORD_TOO_LONG";
  const value = { record: isReadable ? record() : asBuffer(original ?? "").toString(), error };
  const { file, line, record: number } = error;
  const lineage = { place: () => ({ file, line, record: number }), original: () => original };
  return new Batch(new ValueBlock([value], lineage), allRows(1));
}

/** Stages get a run of their own, as this one may have failed. What they give goes to stderr. */
async function runLast(last: Expression | Invocation[], error: unknown, context: StageContext): Promise<void> {
  if (!Array.isArray(last)) {
    try {
      await last.bind(context.params)({ error });
    } catch (thrown) {
      throw asMillraceError(thrown, "CODE_THREW").locate({ stage: "attempt" });
    }
    return;
  }
  const run = new Run(context.run.settings);
  const notes: BatchConsumer = {
    done: false,
    push(batch): undefined {
      for (const record of batch.values())
        context.note(record instanceof Uint8Array ? asBuffer(record).toString().trimEnd() : textOf(record));
    },
    end: () => undefined,
  };
  await run.complete(async () => {
    const { head } = startChain(last, wholeRecords(notes, "finally", run, context.maxRecord), run);
    await head.push(Batch.of([{ error }]));
    await head.end();
  });
}
