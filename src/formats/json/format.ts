import { defineFormat } from "../define-format.js";
import { formatJson } from "./format-json.js";
import { formatNdjson } from "./format-ndjson.js";
import { parseJson } from "./parse-json.js";
import { parseNdjson } from "./parse-ndjson.js";

const OBJECT_START = /^\s*\{\s*["}]/;

export const JSON_DOCUMENT = defineFormat({
  name: "json",
  suffixes: [".json"],
  recognise: (start) =>
    /^\s*\[\s*(?:\{\s*["}]|\]\s*$)/.test(start) || (OBJECT_START.test(start) && !hasObjectOnFirstLine(start)),
  reader: parseJson,
  writer: formatJson,
});

export const NDJSON = defineFormat({
  name: "ndjson",
  suffixes: [".ndjson", ".jsonl"],
  recognise: hasObjectOnFirstLine,
  reader: parseNdjson,
  writer: formatNdjson,
});

function hasObjectOnFirstLine(start: string): boolean {
  const [first, second] = start.trimStart().split("\n", 2);
  if (!OBJECT_START.test(first)) return false;
  // A line that is longer than the sample has no end to look at.
  if (second === undefined) return true;
  const outsideStrings = first.replace(/"(?:[^"\\]|\\.)*"?/g, "");
  return outsideStrings.split("{").length <= outsideStrings.split("}").length;
}
