import type { Command } from "../command.js";
import { run } from "./run.js";

export const COMMANDS: readonly Command[] = [run];
