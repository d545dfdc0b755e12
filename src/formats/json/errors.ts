import { DataError, type Place } from "../../core/errors/errors.js";
import { CLOSE_BRACE, CLOSE_BRACKET, COMMA, CR, DEL, LF, SLASH, SPACE } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import {
  BAD_ESCAPE,
  BAD_NUMBER,
  EXPECTED_COLON,
  EXPECTED_COMMA,
  EXPECTED_KEY,
  EXPECTED_LINE_END,
  MAX_JSON_DEPTH,
  TOO_DEEP,
  UNCLOSED_STRING,
} from "../../kernels/layout.js";
import { describeByte } from "../sequence/errors.js";

const EXPECTED = new Map([
  [EXPECTED_KEY, "a key in double quotes"],
  [EXPECTED_COLON, "a colon"],
  [EXPECTED_COMMA, "a comma or a closing bracket"],
  [EXPECTED_LINE_END, "the end of the line"],
  [BAD_NUMBER, "a well-formed number"],
  [BAD_ESCAPE, "a valid escape"],
  [UNCLOSED_STRING, "a closing quote, or an escape for this character"],
]);

/** A scan's fault, and the bytes around it that may be looked at. */
export interface JsonFault {
  readonly fault: number;
  readonly at: number;
  readonly start: number;
  readonly stop: number;
  /** Whether a comma came last before `start`. */
  readonly afterComma?: boolean;
}

/** Words a fault of the JSON scanner. */
export function jsonError(
  { fault, at, start, stop, afterComma }: JsonFault,
  format: "json" | "ndjson",
  place: Place,
): DataError {
  if (fault === TOO_DEEP) return tooDeep(place);
  const byte = heap.bytes[at];
  const atLineEnd = byte === LF || byte === CR;
  let found = atLineEnd ? "the end of the line" : describeByte(byte);
  if (at >= stop) found = "the end of the input";
  let before = at - 1;
  while (before >= start && heap.bytes[before] <= SPACE) before--;
  const isTrailingComma =
    (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) && (before < start ? afterComma : heap.bytes[before] === COMMA);
  const word = heap.bytes.latin1Slice(at, Math.min(stop, at + "-Infinity".length));
  let hint = format === "ndjson" ? "Fix the line, or set such lines aside with --rejects." : "Fix the document there.";
  if (at >= stop) hint = "The input seems to be truncated.";
  else if (byte === SLASH || isTrailingComma) hint = "Comments and trailing commas are read by parse-json --comments.";
  else if (/^(?:NaN|-?Infinity)/.test(word)) hint = "JSON has no NaN or Infinity: write null or a string instead.";
  else if (word.startsWith("```")) hint = "Remove the Markdown fence around the JSON.";
  else if (byte > DEL) hint = "If the file is not UTF-8, name its encoding with --encoding.";
  else if (format === "ndjson" && atLineEnd) hint = "If values span several lines, read them with --from json.";
  const reason = `this is not JSON: expected ${EXPECTED.get(fault) ?? "a value"}, but found ${found}`;
  return new DataError("BAD_JSON", reason, { ...place, hint });
}

export function tooDeep(place: Place): DataError {
  const hint = "That is the limit. Data that is nested so deep is seldom meant to be.";
  return new DataError("TOO_DEEP", `the JSON is nested deeper than ${MAX_JSON_DEPTH} levels`, { ...place, hint });
}
