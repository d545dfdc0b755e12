import type { Command } from "../command.js";
import { merge } from "./merge.js";
import { run } from "./run.js";
import { worker } from "./worker.js";

export const COMMANDS: readonly Command[] = [run, merge, worker];
