import type { Batch } from "../../core/batch/batch.js";
import { readOptions } from "../../core/options/options.js";
import type { Run } from "../../core/runtime/run.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Invocation } from "../../core/stage/definition.js";
import type { SinkDefinition } from "../../core/stage/endpoint.js";
import { Stage } from "../../core/streams/stage.js";
import { isPlainObject } from "../../core/values/fields.js";
import { entriesOf } from "../../formats/define-format.js";
import { noSink } from "../../io/output/sinks.js";
import { batchSink } from "../interop/foreign.js";
import { destroyAfterFailure, isStandardStream, releaseSource } from "../interop/release.js";
import { settingsWith } from "../plan/settings.js";
import { execute, type Report } from "../run/execute.js";
import { reportEarlyFailure } from "../run/report-file.js";
import { runSpec } from "../run/run-spec.js";
import { isForeignStream, sinkInvocation, sourceInvocation, stageInvocation } from "./elements.js";
import type { PipelineFunction, RecordsFunction, RunOptions } from "./signatures.js";
import { WrittenLines } from "./written-lines.js";

/**
 * Runs a source through stages into a sink. Neighbouring Millrace stages are fused; any Node stream, web stream or
 * async generator function may be placed among them. A failure closes everything and replaces no output file.
 *
 * @example
 * const report = await pipeline(fromFile("in.fa.gz"), parseFasta(), head(10), toFile("out.fa"), { signal });
 */
export const pipeline: PipelineFunction = (...given: unknown[]): Promise<Report> => {
  const { elements, options } = separate(given);
  if (endsInTee(elements)) return runElements(elements, elements, () => invocationOf(noSink), options);
  return runElements(
    elements,
    elements.slice(0, -1),
    () => sinkInvocation(elements.length > 1 ? elements.at(-1) : undefined),
    options,
  );
};

/**
 * Iterates over the records that some stages give. Nothing is opened until the loop begins, and leaving it early
 * closes the input. After a writer such as `formatCsv()`, it gives the lines of the text with their line endings.
 *
 * @example
 * for await (const line of records(fromFile("app.log"), lines(), grep("error"))) console.log(line);
 */
export const records: RecordsFunction = async function* (...given: unknown[]): AsyncGenerator<unknown, void> {
  const { elements, options } = separate(given);
  const written = endsInWriter(elements) ? new WrittenLines() : undefined;
  let leave = (): void => {};
  let running: Promise<Report> | undefined;
  const batches = await new Promise<AsyncIterable<Batch<unknown>>>((offer, fail) => {
    const sink = batchSink("records", written ? "chunks" : "records", (offered) => {
      offer(offered);
      return new Promise<void>((resolve) => {
        leave = resolve;
      });
    });
    running = runElements(elements, elements, () => invocationOf(sink), options);
    running.catch(fail);
  });
  try {
    for await (const batch of batches) {
      for (const record of written ? written.push(batch) : batch.values()) {
        options.signal?.throwIfAborted();
        yield record;
      }
    }
    if (written) yield* written.end();
  } finally {
    leave();
    await running;
  }
};

function separate(given: unknown[]): { elements: unknown[]; options: RunOptions } {
  const last = given.at(-1);
  const isOptions = given.length > 1 && (last === undefined || (isPlainObject(last) && !("readable" in last)));
  return isOptions ? { elements: given.slice(0, -1), options: last ?? {} } : { elements: given, options: {} };
}

async function runElements(
  all: readonly unknown[],
  [source, ...stages]: readonly unknown[],
  sink: () => Invocation<SinkDefinition>,
  { signal, onNote, params = {}, formats: added, ...settings }: RunOptions,
): Promise<Report> {
  const streams = all.filter(isForeignStream);
  let run: Run | undefined;
  let earlyFailure: { error: unknown } | undefined;
  const abort = (error: unknown): void => {
    earlyFailure ??= { error };
    run?.abort(error);
  };
  for (const stream of streams) stream.on("error", abort);
  const onStart = (started: Run): void => {
    run = started;
    if (earlyFailure) run.abort(earlyFailure.error);
  };
  try {
    const spec = { sources: [sourceInvocation(source)], stages: stages.map(stageInvocation), sinks: [sink()], params };
    const formats = entriesOf(added);
    const whole = { ...spec, formats, settings: readOptions(settingsWith(formats), settings) };
    const report = await runSpec(whole, { signal, onNote, onStart }, execute);
    // A run that needed nothing, as with head 0, has not touched its source.
    if (isForeignStream(source) && "read" in source && !source.readableDidRead) releaseSource(source);
    return report;
  } catch (error) {
    reportEarlyFailure(settings.report, error);
    destroyAfterFailure(streams, source);
    throw error;
  } finally {
    for (const stream of streams) if (isStandardStream(stream)) stream.off("error", abort);
  }
}

function endsInWriter(elements: readonly unknown[]): boolean {
  const last = elements.at(-1);
  if (elements.length < 2 || !(last instanceof Stage)) return false;
  const { takes, gives } = last.invocation.definition;
  return gives === "bytes" && takes !== "bytes";
}

/** The branches of `tee` have outputs of their own, so it may take the place of the sink. */
function endsInTee(elements: readonly unknown[]): boolean {
  const last = elements.at(-1);
  return elements.length > 1 && last instanceof Stage && last.invocation.definition.name === "tee";
}
