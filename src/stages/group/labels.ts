import type { FieldPath } from "../../core/values/fields.js";

/**
 * The names of the keys in a group's record. The whole record, and a key named `count`, are called `value`. A name
 * that another key or one of the `results` has gets the first free number from `_2`.
 */
export function labelsOf(paths: readonly FieldPath[], results: readonly string[]): string[] {
  const taken = new Set(["count", ...results]);
  const claim = (name: string): string | undefined => {
    if (taken.has(name)) return undefined;
    taken.add(name);
    return name;
  };
  // Keys that can keep their own names do so first, wherever they stand.
  const own = paths.map((path) => (path.length > 0 ? claim(path.join(".")) : undefined));
  return paths.map((path, at) => {
    const base = path.length === 0 || path.join(".") === "count" ? "value" : path.join(".");
    let label = own[at] ?? claim(base);
    for (let number = 2; label === undefined; number++) label = claim(`${base}_${number}`);
    return label;
  });
}
