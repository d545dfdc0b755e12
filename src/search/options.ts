import { asText, option } from "../core/options/option.js";
import { type FieldPath, getField, isObject } from "../core/values/fields.js";
import { deeper } from "../core/values/nesting.js";

const ENGLISH =
  "a an and are as at be but by for from had has have he i in is it its of on or she that the they this to was were with";

/** What `tokenize` and `index` both take. */
export const tokenizerOptions = {
  field: option.field({ summary: "Take only this field of each record, not all of its values" }),
  foldAccents: option.flag({ summary: "Drop accents, so that cafe matches café" }),
  stopWords: option.custom<string | readonly string[], string[] | undefined>({
    summary: "Words to leave out, with commas between them, or english",
    placeholder: "WORDS",
    schema: { anyOf: [{ type: "string" }, { type: "array", items: { type: "string" } }] },
    parse: (given) =>
      Array.isArray(given) ? given.map(asText) : (given === "english" ? ENGLISH : asText(given)).split(/[\s,]+/),
  }),
};

/** The text of a record or of one field: all of its strings and numbers. A field that is missing has none. */
export function searchableText(record: unknown, field: FieldPath = [], depth = 0): string {
  const value = getField(record, field);
  if (typeof value === "string") return value;
  if (isObject(value))
    return Object.values(value)
      .map((member) => searchableText(member, [], deeper(depth)))
      .join(" ");
  return value === undefined || value === null ? "" : String(value);
}
