import type { Duplex, Readable, Writable } from "node:stream";
import type { ReadableWritablePair, WritableStream } from "node:stream/web";
import type { Params } from "../../core/expression/expression.js";
import type { Ending, Stage } from "../../core/streams/stage.js";
import type { GivenSettings } from "../plan/settings.js";
import type { Controls } from "../run/controls.js";
import type { Report } from "../run/execute.js";
import type { Source } from "./source.js";

/** The settings of a run, the values of `params` in expressions, and the means to stop it. */
export interface RunOptions extends GivenSettings, Controls {
  readonly params?: Params;
}

/** A Node stream that is not one of ours, and so says nothing of its records. */
type Untyped<Stream> = Stream & { readonly "~types"?: never };

/** What a pipeline may begin with. */
export type From<T> =
  | Source<T>
  | Untyped<Readable>
  | Iterable<T>
  | (AsyncIterable<T> & { readonly pipe?: never })
  | (() => AsyncIterable<T>);

/** What may stand in the middle. */
export type Through<In, Out> =
  | Stage<In, Out>
  | Untyped<Duplex>
  | ReadableWritablePair<Out, In>
  | ((records: AsyncIterable<In>, options: { signal: AbortSignal }) => AsyncIterable<Out>);

/** What it may end with. */
export type To<T> =
  | Ending<T>
  | Untyped<Writable>
  | WritableStream<T>
  | ((records: AsyncIterable<T>, options: { signal: AbortSignal }) => unknown);

// TypeScript can carry a type from one argument to the next only through overloads. Longer chains are not inferred.
// The longest comes first: a callback keeps the parameter types of the first overload tried, and a shorter one would
// take the last stages for the sink or the options.

type Long = [object, object, object, object, object, object, object, object, object, ...object[]];

// biome-ignore format: one line a length is easier to follow
export interface PipelineFunction {
  <A, B, C, D, E, F, G, H, I>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, sink: To<I>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E, F, G, H>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, sink: To<H>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E, F, G>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, sink: To<G>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E, F>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, sink: To<F>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, sink: To<E>, options?: RunOptions): Promise<Report>;
  <A, B, C, D>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, sink: To<D>, options?: RunOptions): Promise<Report>;
  <A, B, C>(source: From<A>, b: Through<A, B>, c: Through<B, C>, sink: To<C>, options?: RunOptions): Promise<Report>;
  <A, B>(source: From<A>, b: Through<A, B>, sink: To<B>, options?: RunOptions): Promise<Report>;
  <A>(source: From<A>, sink: To<A>, options?: RunOptions): Promise<Report>;
  (source: From<unknown>, first: object, ...rest: Long): Promise<Report>;
}

// biome-ignore format: one line a length is easier to follow
export interface RecordsFunction {
  <A, B, C, D, E, F, G, H, I>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, options?: RunOptions): AsyncGenerator<I, void>;
  <A, B, C, D, E, F, G, H>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, options?: RunOptions): AsyncGenerator<H, void>;
  <A, B, C, D, E, F, G>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, options?: RunOptions): AsyncGenerator<G, void>;
  <A, B, C, D, E, F>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, options?: RunOptions): AsyncGenerator<F, void>;
  <A, B, C, D, E>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, options?: RunOptions): AsyncGenerator<E, void>;
  <A, B, C, D>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, options?: RunOptions): AsyncGenerator<D, void>;
  <A, B, C>(source: From<A>, b: Through<A, B>, c: Through<B, C>, options?: RunOptions): AsyncGenerator<C, void>;
  <A, B>(source: From<A>, b: Through<A, B>, options?: RunOptions): AsyncGenerator<B, void>;
  <A>(source: From<A>, options?: RunOptions): AsyncGenerator<A, void>;
  (source: From<unknown>, ...rest: Long): AsyncGenerator<unknown, void>;
}
