import type { Duplex, Readable, Transform, Writable } from "node:stream";
import type { ReadableWritablePair, WritableStream } from "node:stream/web";
import type { Params } from "../../core/expression/expression.js";
import type { ParsedFrom } from "../../core/streams/byte-types.js";
import type { Ending, Stage } from "../../core/streams/stage.js";
import type { Format } from "../../formats/define-format.js";
import type { GivenSettings } from "../plan/settings.js";
import type { Controls } from "../run/controls.js";
import type { Report } from "../run/execute.js";
import type { Source } from "./source.js";

/** The settings of a run, the values of `params` in expressions, and the signal that aborts it. */
export interface RunOptions extends GivenSettings, Controls {
  readonly params?: Params;
  /** Formats made by `defineFormat`, which are then known by their suffixes and names. */
  readonly formats?: readonly Pick<Format, "name" | "suffixes">[];
}

/** A Node stream that is not a Millrace stream, so its record type is unknown. */
type Untyped<Stream> = Stream & { readonly "~types"?: never };

/** What a pipeline may begin with. */
export type From<T> =
  | Source<T>
  | Untyped<Readable>
  | Iterable<T>
  | (AsyncIterable<T> & { readonly pipe?: never })
  | (() => AsyncIterable<T>);

/** The records that a stage gets: for bytes, those of the reader that the planner inserts. */
type RecordOf<T> = 0 extends 1 & T ? T : [ParsedFrom<T>] extends [never] ? T : ParsedFrom<T>;

/** Any stage may follow bytes, since it either reads them itself or gets a reader that suits it. */
type AfterBytes<In, Out> = [ParsedFrom<In>] extends [never]
  ? never
  : Transform & { readonly "~types"?: { readonly gives: Out } };

/** What may come between the source and the sink. */
export type Through<In, Out> =
  | Stage<RecordOf<In>, Out>
  | AfterBytes<In, Out>
  | Untyped<Duplex>
  | ReadableWritablePair<Out, In>
  | ((records: AsyncIterable<In>, options: { signal: AbortSignal }) => AsyncIterable<Out>);

/** What it may end with. */
export type To<T> =
  | Ending<RecordOf<T>>
  | Untyped<Writable>
  | WritableStream<T>
  | ((records: AsyncIterable<T>, options: { signal: AbortSignal }) => unknown);

// TypeScript can carry a type from one argument to the next only through overloads, here for up to 20 stages.
// The longest comes first: a callback keeps the parameter types of the first overload tried, and a shorter one would
// take the last stages for the sink or the options.

type Long = [object, object, object, object, object, object, object, object, object, ...object[]];

// biome-ignore format: one line for each length is easier to read
export interface PipelineFunction {
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P, Q, R, S, T, U>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, o: Through<N, O>, p: Through<O, P>, q: Through<P, Q>, r: Through<Q, R>, s: Through<R, S>, t: Through<S, T>, u: Through<T, U>, sink: To<U>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P, Q, R, S, T>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, o: Through<N, O>, p: Through<O, P>, q: Through<P, Q>, r: Through<Q, R>, s: Through<R, S>, t: Through<S, T>, sink: To<T>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P, Q, R, S>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, o: Through<N, O>, p: Through<O, P>, q: Through<P, Q>, r: Through<Q, R>, s: Through<R, S>, sink: To<S>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P, Q, R>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, o: Through<N, O>, p: Through<O, P>, q: Through<P, Q>, r: Through<Q, R>, sink: To<R>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P, Q>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, o: Through<N, O>, p: Through<O, P>, q: Through<P, Q>, sink: To<Q>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, o: Through<N, O>, p: Through<O, P>, sink: To<P>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N, O>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, o: Through<N, O>, sink: To<O>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, sink: To<N>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, sink: To<M>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E, F, G, H, I, J, K, L>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, sink: To<L>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E, F, G, H, I, J, K>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, sink: To<K>, options?: RunOptions): Promise<Report>;
  <A, B, C, D, E, F, G, H, I, J>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, sink: To<J>, options?: RunOptions): Promise<Report>;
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

// biome-ignore format: one line for each length is easier to read
export interface RecordsFunction {
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P, Q, R, S, T, U>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, o: Through<N, O>, p: Through<O, P>, q: Through<P, Q>, r: Through<Q, R>, s: Through<R, S>, t: Through<S, T>, u: Through<T, U>, options?: RunOptions): AsyncGenerator<RecordOf<U>, void>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P, Q, R, S, T>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, o: Through<N, O>, p: Through<O, P>, q: Through<P, Q>, r: Through<Q, R>, s: Through<R, S>, t: Through<S, T>, options?: RunOptions): AsyncGenerator<RecordOf<T>, void>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P, Q, R, S>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, o: Through<N, O>, p: Through<O, P>, q: Through<P, Q>, r: Through<Q, R>, s: Through<R, S>, options?: RunOptions): AsyncGenerator<RecordOf<S>, void>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P, Q, R>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, o: Through<N, O>, p: Through<O, P>, q: Through<P, Q>, r: Through<Q, R>, options?: RunOptions): AsyncGenerator<RecordOf<R>, void>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P, Q>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, o: Through<N, O>, p: Through<O, P>, q: Through<P, Q>, options?: RunOptions): AsyncGenerator<RecordOf<Q>, void>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, o: Through<N, O>, p: Through<O, P>, options?: RunOptions): AsyncGenerator<RecordOf<P>, void>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N, O>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, o: Through<N, O>, options?: RunOptions): AsyncGenerator<RecordOf<O>, void>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M, N>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, n: Through<M, N>, options?: RunOptions): AsyncGenerator<RecordOf<N>, void>;
  <A, B, C, D, E, F, G, H, I, J, K, L, M>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, m: Through<L, M>, options?: RunOptions): AsyncGenerator<RecordOf<M>, void>;
  <A, B, C, D, E, F, G, H, I, J, K, L>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, l: Through<K, L>, options?: RunOptions): AsyncGenerator<RecordOf<L>, void>;
  <A, B, C, D, E, F, G, H, I, J, K>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, k: Through<J, K>, options?: RunOptions): AsyncGenerator<RecordOf<K>, void>;
  <A, B, C, D, E, F, G, H, I, J>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, j: Through<I, J>, options?: RunOptions): AsyncGenerator<RecordOf<J>, void>;
  <A, B, C, D, E, F, G, H, I>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, i: Through<H, I>, options?: RunOptions): AsyncGenerator<RecordOf<I>, void>;
  <A, B, C, D, E, F, G, H>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, h: Through<G, H>, options?: RunOptions): AsyncGenerator<RecordOf<H>, void>;
  <A, B, C, D, E, F, G>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, g: Through<F, G>, options?: RunOptions): AsyncGenerator<RecordOf<G>, void>;
  <A, B, C, D, E, F>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, f: Through<E, F>, options?: RunOptions): AsyncGenerator<RecordOf<F>, void>;
  <A, B, C, D, E>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, e: Through<D, E>, options?: RunOptions): AsyncGenerator<RecordOf<E>, void>;
  <A, B, C, D>(source: From<A>, b: Through<A, B>, c: Through<B, C>, d: Through<C, D>, options?: RunOptions): AsyncGenerator<RecordOf<D>, void>;
  <A, B, C>(source: From<A>, b: Through<A, B>, c: Through<B, C>, options?: RunOptions): AsyncGenerator<RecordOf<C>, void>;
  <A, B>(source: From<A>, b: Through<A, B>, options?: RunOptions): AsyncGenerator<RecordOf<B>, void>;
  <A>(source: From<A>, options?: RunOptions): AsyncGenerator<RecordOf<A>, void>;
  (source: From<unknown>, ...rest: Long): AsyncGenerator<unknown, void>;
}
