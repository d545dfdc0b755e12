// Only compiled, never run: types.test.js checks it against the built declarations.
import { fromValues, group, map, pick, records, summarise } from "millrace";
import { expectTypeOf } from "vitest";

type Of<T> = AsyncGenerator<T, void>;
type Figure = number | bigint;
interface Event {
  id: number;
  level: "info" | "error";
  ms?: number;
  user: { name: string; age: number };
}
const events = () => fromValues<Event>([]);
declare const names: string;

expectTypeOf(records(events(), pick("id, ms"))).toEqualTypeOf<Of<{ id: number; ms?: number }>>();
expectTypeOf(records(events(), pick(["user.name"]))).toEqualTypeOf<Of<{ user: { name: string } }>>();
expectTypeOf(records(events(), pick("id,other"))).toEqualTypeOf<Of<{ id: number; other?: unknown }>>();
expectTypeOf(records(events(), pick(names))).toEqualTypeOf<Of<Record<string, unknown>>>();
expectTypeOf(records(events(), pick<{ id: 1 }>(names))).toEqualTypeOf<Of<{ id: 1 }>>();

const grouped = records(events(), group("level,user.name", { mean: "ms", sum: ["id"], last: "ms" }));
expectTypeOf(grouped).toEqualTypeOf<
  Of<{
    level: "info" | "error";
    "user.name": string;
    count: number;
    ms_mean: number | null;
    id_sum: Figure;
    ms_last: number | null;
  }>
>();
expectTypeOf(records(fromValues(["a"]), group("."))).toEqualTypeOf<Of<{ value: string; count: number }>>();
const windows = records(events(), group("level", { window: "1m", time: "id", late: "10s" }));
expectTypeOf(windows).toEqualTypeOf<Of<{ window: string; level: "info" | "error"; count: number }>>();

const summary = records(events(), summarise({ quantile: ["ms:0.95", "ms:0.5"], distinct: "level" }));
expectTypeOf(summary).toEqualTypeOf<
  Of<{ count: number; ms_p95: Figure | null; ms_p50: Figure | null; level_distinct: number }>
>();
expectTypeOf(records(events(), summarise())).toEqualTypeOf<Of<{ count: number }>>();

// Inference continues after them.
const counts = records(
  events(),
  group("level"),
  map((r) => r.count),
);
expectTypeOf(counts).toEqualTypeOf<Of<number>>();

// @ts-expect-error: there is no such measure.
group("level", { average: "ms" });
// @ts-expect-error: there is no such measure, even beside one that exists.
summarise({ sum: "ms", average: "ms" });
