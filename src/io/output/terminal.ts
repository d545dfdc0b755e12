import { fstatSync } from "node:fs";
import type { Run } from "../../core/runtime/run.js";
import { tolerate } from "../failures.js";

const STDOUT = 1;
const USUAL_WIDTH = 80;

export interface Terminal {
  readonly hasColour: boolean;
  /** The number of columns that it has now. */
  width(): number;
}

/** The terminal that a run's stdout goes to, if it is one. A test of a pipeline file captures its stdout. */
export function stdoutTerminal(run: Run): Terminal | undefined {
  // `process.stdout` is slow to make, so a file or pipe is ruled out first.
  if (run.isTest || !tolerate(() => fstatSync(STDOUT).isCharacterDevice()) || !process.stdout.isTTY) return undefined;
  const { NO_COLOR, TERM, COLUMNS } = process.env;
  return {
    hasColour: !NO_COLOR && TERM !== "dumb",
    width: () => process.stdout.columns || Math.max(0, Number.parseInt(COLUMNS ?? "", 10)) || USUAL_WIDTH,
  };
}
