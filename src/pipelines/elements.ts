import type { Duplex, Readable, Writable } from "node:stream";
import type { ReadableWritablePair, WritableStream } from "node:stream/web";
import { callOf, definitionOf } from "../core/define-stage.js";
import type { Call } from "../core/definition.js";
import type { SinkDefinition, SourceDefinition } from "../core/endpoint.js";
import { describeValue, UsageError } from "../core/errors.js";
import { isObject } from "../core/fields.js";
import type { Run } from "../core/run.js";
import { Stage } from "../core/stage.js";
import { functionSink, generatorStage, iterableSource, streamSink, streamSource, streamStage } from "./foreign.js";
import { Sink } from "./sink.js";
import { Source } from "./source.js";

// Tells apart the things that `pipeline` may be given in each position.

type UserFunction = (chunks: AsyncIterable<unknown>, options: { signal: AbortSignal }) => AsyncIterable<unknown>;

export function sourceCall(given: unknown): Call<SourceDefinition> {
  if (given instanceof Source) return given.call;
  if (has<Readable>(given, "pipe", "read")) return callOf(streamSource(given));
  const values: unknown = typeof given === "function" ? given() : given;
  if (has<AsyncIterable<unknown>>(values, Symbol.asyncIterator) || has<Iterable<unknown>>(values, Symbol.iterator)) {
    return callOf(iterableSource(values instanceof Uint8Array ? [values] : values, "chunks"));
  }
  throw misplaced(given, "a source", "Begin with fromFile(path), fromValues(iterable) or a readable stream.");
}

export function stageCall(given: unknown): Call {
  if (given instanceof Stage) return given.call;
  if (has<Duplex>(given, "write", "read")) return callOf(streamStage(given));
  if (isUserFunction(given)) return callOf(generatorStage(given.name || "function", withSignal(given)));
  if (isWebPair(given)) return callOf(generatorStage("web-stream", (chunks) => webStreamOf(chunks).pipeThrough(given)));
  throw misplaced(given, "a stage", "Use a stage such as lines(), a transform stream or an async generator function.");
}

export function sinkCall(given: unknown): Call<SinkDefinition> {
  if (given instanceof Sink) return given.call;
  if (has<Writable>(given, "write", "end") && !(given instanceof Stage)) return callOf(streamSink(given));
  if (isUserFunction(given)) return callOf(functionSink(given.name || "function", drainingResult(given)));
  if (has<WritableStream>(given, "getWriter")) {
    return callOf(functionSink("web-stream", (chunks) => webStreamOf(chunks).pipeTo(given)));
  }
  throw misplaced(given, "a sink", "End with toFile(path), toStdout() or a writable stream; or loop over records().");
}

/** Whether something is a Node stream that is not ours, and so must be destroyed if the run fails. */
export function isForeignStream(given: unknown): given is Readable | Writable {
  return has(given, "destroy", "on") && !(given instanceof Stage || given instanceof Source || given instanceof Sink);
}

function has<T>(value: unknown, ...methods: (string | symbol)[]): value is T {
  return isObject(value) && methods.every((method) => typeof Reflect.get(value, method) === "function");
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

/** A generator in the last place does nothing until it is iterated. */
function drainingResult(user: UserFunction): (chunks: AsyncIterable<unknown>, run: Run) => Promise<void> {
  return async (chunks, run) => {
    const result: unknown = await withSignal(user)(chunks, run);
    if (has<AsyncIterable<unknown>>(result, Symbol.asyncIterator)) for await (const _ of result);
  };
}

function webStreamOf(chunks: AsyncIterable<unknown>): import("node:stream/web").ReadableStream {
  return process.getBuiltinModule("node:stream/web").ReadableStream.from(chunks);
}

function misplaced(given: unknown, wanted: string, hint: string): UsageError {
  const name = given instanceof Stage ? `the stage ${given.call.definition.name}` : describeValue(given);
  const advice = definitionOf(given) ? "Call the stage's function: lines(), not lines." : hint;
  return new UsageError("BAD_PIPELINE", `expected ${wanted}, but got ${name}`, { hint: advice });
}
