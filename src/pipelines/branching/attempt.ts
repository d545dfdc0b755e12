import type { BadRecord } from "../../core/batch/bad-record.js";
import { Batch } from "../../core/batch/batch.js";
import { asBuffer } from "../../core/batch/bytes.js";
import { ValueBlock } from "../../core/batch/value-block.js";
import { allRows } from "../../core/columns/rows.js";
import { asMillraceError, type MillraceError } from "../../core/errors/errors.js";
import type { Expression, Params } from "../../core/expression/expression.js";
import { asText, option } from "../../core/options/option.js";
import { type Chain, startChain } from "../../core/runtime/chain.js";
import { after, type BatchConsumer } from "../../core/runtime/consumer.js";
import type { Pending } from "../../core/runtime/pending.js";
import { Run } from "../../core/runtime/run.js";
import { wholeRecords } from "../../core/runtime/whole-records.js";
import { type Schema, UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Invocation, StageContext, Step } from "../../core/stage/definition.js";
import { outputSchema } from "../../core/stage/output-schema.js";
import type { ReaderDefinition } from "../../core/stage/reader.js";
import type { Stage } from "../../core/streams/stage.js";
import { isObject } from "../../core/values/fields.js";
import { textOf } from "../../core/values/stringify.js";
import type { BranchPlan } from "../plan/chain-plan.js";
import type { BranchingStage } from "../plan/chain-planner.js";
import { ChainPlanner, requiredKind, STANDALONE } from "../plan/chain-planner.js";
import type { StreamType } from "../plan/stream-type.js";
import { downstreamOf, plannedBranches, rejoinedSchema, stagesOption } from "./nested.js";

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
  traits: { hasOwnOutputs: true },
  specialise({ stages = [], catch: rescue }): Partial<BranchingStage> {
    const common = { takes: requiredKind(stages), planBranches: planningAttempt(stages, rescue) };
    // A mismatch among the stages is reported when the pipeline is planned, with the place of the stage at fault.
    const { streamType } = new ChainPlanner(inputOf(stages), { ...STANDALONE, onProblem: () => {} }).through(stages);
    if (streamType.payload === "bytes") return { ...common, gives: "bytes" };
    if (rescue) return common;
    const changing = stages.map(({ definition }) => definition).filter(({ gives }) => gives !== "same");
    if (changing.length === 0) return { ...common, gives: "same" };
    const keeps = changing[0].keeps?.filter((format) => changing.every((stage) => stage.keeps?.includes(format)));
    const schema = (input: Schema): Schema => {
      const after = stages.reduce((before, stage) => outputSchema(stage, before), input);
      return after.columns ? { ...after, columns: undefined, isOpen: true } : after;
    };
    const format = common.takes === "bytes" ? streamType.schema.format : undefined;
    const reader: Partial<ReaderDefinition> = {
      format,
      keeps,
      schema,
      traits: { givesFinishedText: streamType.isFinished },
    };
    return { ...common, ...reader, gives: streamType.kind };
  },
  start({ stages = [], catch: rescue, only, finally: last }, context): Step {
    const { run } = context;
    const start = ({ label, stages, getsInput }: BranchPlan): Chain =>
      context.inBranch({ label, isInternal: true }, () =>
        startChain(stages, downstreamOf(context), run, getsInput ? { inputSchema: context.inputSchema } : {}),
      );
    if (rescue) run.badRecords.areSkipped = true;
    const [tryPlan, catchPlan] = plannedBranches(context, planningAttempt(stages, rescue));
    const tried = start(tryPlan);
    const rescuing = catchPlan && start(catchPlan);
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
      // On success `finally` comes before any output is replaced, so that its own failure leaves them unchanged.
      end: () =>
        after(
          after(tried.head.end(), () => rescuing?.head.end()),
          conclude,
        ),
      close: conclude,
      schema: (input) =>
        rescuing
          ? rejoinedSchema([tried.outputSchema(), rescuing.outputSchema()], input)
          : { ...tried.outputSchema(), columns: undefined },
      // The stages within save their own states.
      save: () => undefined,
    };
  },
});

function isClass(given: unknown): given is ErrorClass {
  return typeof given === "function";
}

function inputOf(stages: readonly Invocation[]): StreamType {
  const kind = requiredKind(stages);
  return { payload: kind === "bytes" ? "bytes" : "records", kind, schema: UNKNOWN_SCHEMA };
}

function planningAttempt(
  stages: readonly Invocation[],
  rescue: readonly Invocation[] | undefined,
): BranchingStage["planBranches"] {
  return (before) => {
    const tried = before.nested(inputOf(stages)).through(stages);
    const plans = [{ ...tried.to([]), label: "stages", getsInput: true }];
    if (!rescue) return plans;
    const rescuing = before.nested({ payload: "records", kind: "any", schema: UNKNOWN_SCHEMA }).through(rescue);
    // If the tried stages end in a writer, what is caught must become bytes too.
    if (tried.streamType.payload === "bytes") rescuing.needBytes("lines");
    return [...plans, { ...rescuing.to([]), label: "catch", getsInput: false }];
  };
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
  const run = new Run(context.run.settings, context.run.onNote);
  const notes: BatchConsumer = {
    done: false,
    push(batch): undefined {
      for (const record of batch.values())
        context.run.note(
          "PROGRAM_OUTPUT",
          record instanceof Uint8Array ? asBuffer(record).toString().trimEnd() : textOf(record),
        );
    },
    end: () => undefined,
  };
  await run.complete(async () => {
    const { head } = startChain(last, wholeRecords(notes, "finally", run, context.maxRecord), run);
    await head.push(Batch.of([{ error }]));
    await head.end();
  });
}
