/** Gives a Highland stream an error, a value, or `_.nil` to end it. */
export type Push<T> = (error: unknown, value?: T | Nil) => void;

/** What ends a Highland stream. */
export interface Nil {
  readonly "~nil": true;
}

/** The commonest methods of a Highland stream. The value has all the others too. */
export interface HighlandStream<T> {
  map<U>(change: (value: T) => U): HighlandStream<U>;
  filter(test: (value: T) => unknown): HighlandStream<T>;
  flatMap<U>(expand: (value: T) => HighlandStream<U>): HighlandStream<U>;
  take(count: number): HighlandStream<T>;
  batch(size: number): HighlandStream<T[]>;
  parallel<U>(this: HighlandStream<HighlandStream<U>>, count: number): HighlandStream<U>;
  consume<U>(handle: (error: unknown, value: T | Nil, push: Push<U>, next: () => void) => void): HighlandStream<U>;
  resume(): void;
}

/** The library itself, usually called `_`. */
export interface Highland {
  <T>(source: Iterable<T> | PromiseLike<T> | ((push: Push<T>, next: () => void) => void)): HighlandStream<T>;
  readonly nil: Nil;
  isNil(value: unknown): value is Nil;
  isStream(value: unknown): boolean;
}
