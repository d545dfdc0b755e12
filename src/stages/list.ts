import { definitionOf } from "../core/define-stage.js";
import type { StageDefinition } from "../core/definition.js";
import * as factories from "./index.js";

/** The definitions of all built-in stages. */
export const STAGES: readonly StageDefinition[] = Object.values(factories).flatMap(
  (factory) => definitionOf(factory) ?? [],
);
