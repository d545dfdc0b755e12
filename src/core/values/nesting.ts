import { MAX_JSON_DEPTH } from "../../kernels/layout.js";
import { DataError } from "../errors/errors.js";

/** The depth of a value's members. Code that recurses into records calls this, so that it ends on a cycle. */
export function deeper(depth: number): number {
  if (depth <= MAX_JSON_DEPTH) return depth + 1;
  throw new DataError("NOT_JSON", `the record has a cycle, or nesting deeper than ${MAX_JSON_DEPTH} levels`, {
    hint: "If a field refers to an object that holds it, remove that field first with drop or map.",
  });
}
