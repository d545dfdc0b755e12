import { DataError } from "../../core/errors/errors.js";
import { suggest } from "../../core/errors/names.js";
import type { FieldPath } from "../../core/values/fields.js";

/** How many keys are remembered, to suggest one if the path is not found. */
const MAX_KEYS = 200;

/** Follows a path through one document as its keys come by. */
export class PathFinder {
  /** How many of the path's keys have been found, and the keys seen where the next one should be. */
  private found = 0;
  private seen: string[] = [];

  constructor(readonly path: FieldPath) {}

  /** Whether this key, in the container that the first `depth` keys lead to, is the next on the path. */
  follows(key: string, depth: number): boolean {
    if (key !== this.path[depth]) {
      if (depth === this.found && this.seen.length < MAX_KEYS) this.seen.push(key);
      return false;
    }
    if (depth < this.found) {
      const hint = "JSON does not say which one counts. Read the whole document, without --path, to get the last.";
      throw new DataError("BAD_JSON", `the key ${this.name(depth + 1)} occurs twice`, { hint });
    }
    this.found++;
    this.seen = [];
    return true;
  }

  /** Called at the end of each document. */
  finish(): void {
    const { found, seen, path } = this;
    this.found = 0;
    this.seen = [];
    if (found === path.length) return;
    const known = seen.map((key) => [...path.slice(0, found), key].join("."));
    const hint =
      known.length > 0 ? suggest(this.name(found + 1), known) : `${this.name(found) || "The document"} has no members.`;
    throw new DataError("NO_SUCH_PATH", `the document has no ${this.name(path.length)}`, { hint });
  }

  private name(length: number): string {
    return this.path.slice(0, length).join(".");
  }
}
