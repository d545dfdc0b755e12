import { library } from "../library.js";

/** `blockSize` and `block_size` as `block-size`. */
export function kebabCase(name: string): string {
  return name
    .replace(/([a-z0-9])([A-Z])/g, "$1-$2")
    .replaceAll("_", "-")
    .toLowerCase();
}

/** `block-size` and `block_size` as `blockSize`. */
export function camelCase(name: string): string {
  return kebabCase(name).replace(/-([a-z0-9])/g, (_, letter: string) => letter.toUpperCase());
}

/** The known name that a misspelt one is closest to, if any is close. */
export function nearest(name: string, known: readonly string[]): string | undefined {
  if (known.length === 0 || name.length > 200) return undefined;
  const { distance } = library<typeof import("fastest-levenshtein")>("fastest-levenshtein");
  const apart = (other: string): number => distance(name.toLowerCase(), other.toLowerCase());
  const best = known.reduce((a, b) => (apart(b) < apart(a) ? b : a));
  // Two swapped letters count as two edits.
  const letters = (text: string): string => [...text.toLowerCase()].sort().join("");
  const limit = Math.max(letters(name) === letters(best) ? 2 : Math.min(1, name.length - 2), name.length / 3);
  return apart(best) <= limit ? best : undefined;
}

/** A hint for a name that is not known: the nearest, or else the choices. */
export function suggest(name: string, known: readonly string[]): string {
  const best = nearest(name, known);
  if (best !== undefined) return `Did you mean ${best}?`;
  if (known.length === 0) return "There are none to choose from.";
  return `Choose from: ${known.slice(0, 20).join(", ")}${known.length > 20 ? ", ..." : "."}`;
}

/** `1 line`, `2 lines`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
