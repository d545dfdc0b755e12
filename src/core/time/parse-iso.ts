import { CASE_BIT, COLON, COMMA, DOT, MINUS, PLUS_SIGN, SPACE, UPPER_T } from "../../kernels/ascii.js";
import { DAY_SECONDS, daysOf, type WrittenTime } from "./calendar.js";
import type { TimeText } from "./time-text.js";

/** Reads `2026-01-31`, which may be followed by `T` or a space, `23:59`, seconds, their fraction and an offset. */
export function parseIso(text: TimeText, time: WrittenTime): boolean {
  const year = text.take(PLUS_SIGN) ? text.number(6, 6) : text.take(MINUS) ? -text.number(6, 6) : text.number(4, 4);
  const month = text.take(MINUS) ? text.number(2, 2) : Number.NaN;
  const day = text.take(MINUS) ? text.number(2, 2) : Number.NaN;
  time.seconds = daysOf(year, month, day) * DAY_SECONDS;
  time.nanoseconds = 0;
  time.offset = time.zone = undefined;
  if (text.take(UPPER_T) || text.take(SPACE) || text.take(UPPER_T | CASE_BIT)) {
    const hour = text.number(2, 2);
    const minute = text.take(COLON) ? text.number(2, 2) : Number.NaN;
    const hasSeconds = text.take(COLON);
    const second = hasSeconds ? text.number(2, 2) : 0;
    if (!(hour < 24 && minute < 60 && second < 60)) return false;
    time.seconds += hour * 3600 + minute * 60 + second;
    if (hasSeconds && (text.take(DOT) || text.take(COMMA))) time.nanoseconds = text.fraction(9);
    text.take(SPACE);
    if (!text.isDone) time.offset = text.offset();
  }
  return text.isDone && !Number.isNaN(time.seconds + time.nanoseconds + (time.offset ?? 0));
}
