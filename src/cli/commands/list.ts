import type { Command } from "../command.js";
import { create } from "./create.js";
import { faidx } from "./faidx.js";
import { merge } from "./merge.js";
import { run } from "./run.js";
import { search } from "./search.js";
import { size } from "./size.js";
import { tapeList } from "./tape-list.js";
import { worker } from "./worker.js";

export const COMMANDS: readonly Command[] = [run, search, merge, worker, faidx, size, create, tapeList];
