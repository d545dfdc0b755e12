// Only compiled, never run: types.test.js checks it against the built declarations.
import { batch, call, exec, fromValues, highland, mapAsync, records, throttle } from "millrace";
import { expectTypeOf } from "vitest";

type Of<T> = AsyncGenerator<T, void>;
const numbers = () => fromValues([1, 2]);

const batched = records(numbers(), throttle("5/s"), batch(2, { within: "1s" }));
expectTypeOf(batched).toEqualTypeOf<Of<number[]>>();

const awaited = records(
  numbers(),
  mapAsync(async (n) => n.toFixed()),
);
expectTypeOf(awaited).toEqualTypeOf<Of<string>>();

const streamed = records(
  numbers(),
  highland((stream) => stream.map((n) => n > 1)),
);
expectTypeOf(streamed).toEqualTypeOf<Of<boolean>>();

const called = records(
  numbers(),
  call(async (n) => n.toFixed()),
);
expectTypeOf(called).toEqualTypeOf<Of<string>>();

const text = records(numbers(), exec("cat"));
expectTypeOf(text).toEqualTypeOf<Of<string>>();

const json = records(numbers(), exec(["cat"], { send: "ndjson" }));
expectTypeOf(json).toEqualTypeOf<Of<unknown>>();
