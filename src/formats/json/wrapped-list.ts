import { isPlainObject, pathText } from "../../core/values/fields.js";

/** No API wraps its records more deeply. */
const DEEPEST = 4;

/** The path of an array of objects that takes up most of a JSON document's text, as in `{"total":2,"items":[…]}`. */
export function wrappedList(document: string): string | undefined {
  let value: unknown = JSON.parse(document);
  const half = JSON.stringify(value).length / 2;
  const path: string[] = [];
  while (isPlainObject(value) && path.length < DEEPEST) {
    const most = Object.entries(value).find(([key, member]) => JSON.stringify({ [key]: member }).length > half);
    if (!most) return undefined;
    path.push(most[0]);
    value = most[1];
  }
  return Array.isArray(value) && value.length > 0 && value.every(isPlainObject) ? pathText(path) : undefined;
}
