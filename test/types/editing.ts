// Only compiled, never run: types.test.js checks it against the built declarations.
import type { FieldDescription } from "millrace";
import { describe, drop, flatten, fromValues, join, records, rename, sample, set } from "millrace";
import { expectTypeOf } from "vitest";

type Of<T> = AsyncGenerator<T, void>;
type User = { name: string; age: number };
type Event = { id: number; user: User };
const events = () => fromValues<Event>([]);

expectTypeOf(records(events(), set({ id: (r) => r.user.name }))).toEqualTypeOf<Of<{ id: string; user: User }>>();
expectTypeOf(records(events(), set("n = r.id"))).toEqualTypeOf<Of<{ id: number; user: User; n: unknown }>>();
expectTypeOf(records(events(), drop("id,user.age"))).toEqualTypeOf<Of<{ user: { name: string } }>>();
expectTypeOf(records(events(), rename("id=n"))).toEqualTypeOf<Of<{ n: number; user: User }>>();
expectTypeOf(records(events(), rename({ id: "n" }))).toEqualTypeOf<Of<{ n: number; user: User }>>();
expectTypeOf(records(events(), flatten())).toEqualTypeOf<Of<{ id: number; "user.name": string; "user.age": number }>>();
expectTypeOf(records(events(), sample(3, { seed: 1 }))).toEqualTypeOf<Of<Event>>();
expectTypeOf(records(events(), sample({ fraction: 0.5 }))).toEqualTypeOf<Of<Event>>();
expectTypeOf(records(events(), describe())).toEqualTypeOf<Of<FieldDescription>>();
expectTypeOf(records(events(), join("ids.txt", { on: "id", how: "semi" }))).toEqualTypeOf<Of<Event>>();
expectTypeOf(records(events(), join("a.csv", { on: "id" }))).toEqualTypeOf<Of<Event & Record<string, unknown>>>();
// @ts-expect-error A join needs a key.
join("a.csv", {});
