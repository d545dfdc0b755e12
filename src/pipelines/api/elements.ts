import type { Duplex, Readable, Writable } from "node:stream";
import type { ReadableStream, ReadableWritablePair, WritableStream } from "node:stream/web";
import { describeValue, UsageError } from "../../core/errors/errors.js";
import type { Run } from "../../core/runtime/run.js";
import { definitionOf, invocationOf } from "../../core/stage/define-stage.js";
import type { Invocation } from "../../core/stage/definition.js";
import type { SinkDefinition, SourceDefinition } from "../../core/stage/endpoint.js";
import { Stage } from "../../core/streams/stage.js";
import { isObject } from "../../core/values/fields.js";
import {
  functionSink,
  generatorStage,
  iterableSource,
  streamSink,
  streamSource,
  streamStage,
  webSource,
} from "../interop/foreign.js";
import { Sink } from "./sink.js";
import { Source } from "./source.js";

// Classifies the arguments of `pipeline` as sources, stages and sinks.

type UserFunction = (chunks: AsyncIterable<unknown>, options: { signal: AbortSignal }) => AsyncIterable<unknown>;

export function sourceInvocation(given: unknown): Invocation<SourceDefinition> {
  if (given instanceof Source) return given.invocation;
  if (has<Readable>(given, "pipe", "read") && !isUnfedStage(given)) return invocationOf(streamSource(given));
  if (has<ReadableStream>(given, "getReader")) return invocationOf(webSource(given));
  const values: unknown = typeof given === "function" ? given() : given;
  if (isIterable(values) && !(values instanceof Stage)) {
    return invocationOf(iterableSource(values instanceof Uint8Array ? [values] : values, "chunks"));
  }
  throw misplaced(given, "a source", "Begin with fromFile(path), fromValues(iterable) or a readable stream.");
}

export function stageInvocation(given: unknown): Invocation {
  if (given instanceof Stage) return given.invocation;
  if (has<Duplex>(given, "write", "read")) return invocationOf(streamStage(given));
  if (isUserFunction(given)) return invocationOf(generatorStage(given.name || "function", generating(given)));
  if (isWebPair(given))
    return invocationOf(generatorStage("web-stream", (chunks) => webStreamOf(chunks).pipeThrough(given)));
  throw misplaced(given, "a stage", "Use a stage such as lines(), a transform stream or an async generator function.");
}

export function sinkInvocation(given: unknown): Invocation<SinkDefinition> {
  if (given instanceof Sink) return given.invocation;
  if (has<Writable>(given, "write", "end") && !(given instanceof Stage)) return invocationOf(streamSink(given));
  if (isUserFunction(given)) return invocationOf(functionSink(given.name || "function", drainingResult(given)));
  if (has<WritableStream>(given, "getWriter")) {
    return invocationOf(functionSink("web-stream", (chunks) => webStreamOf(chunks).pipeTo(given)));
  }
  throw misplaced(given, "a sink", "End with toFile(path), toStdout() or a writable stream; or loop over records().");
}

/** Whether something is a Node stream that is not a Millrace stream, and so must be destroyed if the run fails. */
export function isForeignStream(given: unknown): given is Readable | Writable {
  return has(given, "destroy", "on") && !(given instanceof Stage || given instanceof Source || given instanceof Sink);
}

function has<T>(value: unknown, ...methods: (string | symbol)[]): value is T {
  return isObject(value) && methods.every((method) => typeof Reflect.get(value, method) === "function");
}

function isIterable(given: unknown): given is Iterable<unknown> | AsyncIterable<unknown> {
  return has(given, Symbol.asyncIterator) || has(given, Symbol.iterator);
}

/** A stage that nothing is piped or written into would be waited on for ever. */
function isUnfedStage(given: unknown): boolean {
  return given instanceof Stage && !given.isFed;
}

function isUserFunction(given: unknown): given is UserFunction {
  return typeof given === "function" && !definitionOf(given);
}

function isWebPair(given: unknown): given is ReadableWritablePair {
  return isObject(given) && has(given.writable, "getWriter") && has(given.readable, "getReader");
}

function withSignal(user: UserFunction): (chunks: AsyncIterable<unknown>, run: Run) => AsyncIterable<unknown> {
  return (chunks, run) => user(chunks, { signal: run.signal });
}

function generating(
  user: UserFunction,
): (chunks: AsyncIterable<unknown>, run: Run) => Iterable<unknown> | AsyncIterable<unknown> {
  return (chunks, run) => {
    const result: unknown = withSignal(user)(chunks, run);
    if (isIterable(result)) return result;
    if (result instanceof Promise) result.catch(() => {});
    const hint = "To change each record, use map(fn). A function that is a stage must be an async generator.";
    throw new UsageError("BAD_PIPELINE", `a function among the stages gave ${describeValue(result)}`, { hint });
  };
}

/** A generator in the last place does nothing until it is iterated. */
function drainingResult(user: UserFunction): (chunks: AsyncIterable<unknown>, run: Run) => Promise<void> {
  return async (chunks, run) => {
    const result: unknown = await withSignal(user)(chunks, run);
    if (has<AsyncIterable<unknown>>(result, Symbol.asyncIterator)) for await (const _ of result);
  };
}

function webStreamOf(chunks: AsyncIterable<unknown>): ReadableStream {
  return process.getBuiltinModule("node:stream/web").ReadableStream.from(chunks);
}

function misplaced(given: unknown, wanted: string, hint: string): UsageError {
  const name = given instanceof Stage ? `the stage ${given.invocation.definition.name}` : describeValue(given);
  const advice = definitionOf(given) ? "Call the stage's function: lines(), not lines." : hint;
  return new UsageError("BAD_PIPELINE", `expected ${wanted}, but got ${name}`, { hint: advice });
}
