import type { Description } from "../../core/stage/definition.js";

/** The order in which help and the reference list the stages. */
export const FAMILIES = [
  "Read",
  "Write",
  "Select",
  "Check",
  "Reshape",
  "Summarise",
  "Sequences",
  "Flow",
  "Sources",
  "Sinks",
];

/** The placeholder for a stage's main argument. */
export function argumentOf({ argument, options }: Description): string {
  return (argument && options?.[argument].placeholder) || "";
}
