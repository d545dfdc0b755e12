/** The entry point of the bundle, which serves the command and the library alike. */
import * as names from "./index.js";

export { main } from "./cli/main.js";
export { serveParts } from "./pipelines/parts/worker.js";

export function publicNames(): typeof names {
  return names;
}
