/** The entry point of the bundle, which serves the command and the library alike. */
import * as names from "./index.js";

export { CHAINABLE } from "./cli/chain.js";
export { argumentOf, FAMILIES } from "./cli/families.js";
export { exampleText } from "./cli/help.js";
export { main } from "./cli/main.js";
export { runFunctions } from "./cli/serve/runner.js";
export { start } from "./cli/start.js";
export { camelCase, kebabCase } from "./core/names.js";
export { serveParts } from "./pipelines/parts/worker.js";

export function publicNames(): typeof names {
  return names;
}
