// Only compiled, never run: types.test.js checks it against the built declarations.
import { cast, formatTime, fromValues, records } from "millrace";
import { expectTypeOf } from "vitest";

type Of<T> = AsyncGenerator<T, void>;
const rows = () => fromValues([{ day: "31/01/2026" }]);

expectTypeOf(formatTime(new Date(), "%F", "Europe/Berlin")).toEqualTypeOf<string>();
expectTypeOf(formatTime("2026-01-31", "%d/%m/%Y")).toEqualTypeOf<string | null>();
// @ts-expect-error It needs a pattern.
formatTime(new Date());
// @ts-expect-error A boolean is no time.
formatTime(true, "%F");

expectTypeOf(records(rows(), cast("day:date(%d/%m/%Y)"))).toEqualTypeOf<Of<Record<string, unknown>>>();
expectTypeOf(records(rows(), cast<{ day: string }>({ day: "date" }), { zone: "UTC" })).toEqualTypeOf<
  Of<{ day: string }>
>();
