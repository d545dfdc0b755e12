/** The entry point of the bundle, which serves the command and the library alike. */
import * as names from "./index.js";

export { CHAINABLE } from "./cli/args/chain.js";
export { argumentOf, FAMILIES } from "./cli/args/families.js";
export { main } from "./cli/main.js";
export { exampleText } from "./cli/output/help.js";
export { runFunctions } from "./cli/serve/runner.js";
export { start } from "./cli/start.js";
export { camelCase, kebabCase } from "./core/errors/names.js";
export { serveDeflate } from "./io/compression/deflate/pool.js";
export { serveJobs } from "./pipelines/cluster/job-runner.js";
export { serveParts } from "./pipelines/parallel/worker.js";

export function publicNames(): typeof names {
  return names;
}
