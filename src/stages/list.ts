import { definitionOf } from "../core/stage/define-stage.js";
import type { StageDefinition } from "../core/stage/definition.js";
import * as factories from "./index.js";

/** The definitions of all built-in stages. */
export const STAGES: readonly StageDefinition[] = [...new Set(Object.values(factories))].flatMap(
  (factory) => definitionOf(factory) ?? [],
);
