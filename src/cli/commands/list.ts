import type { Command } from "../args/command.js";
import { check } from "./check.js";
import { completionFor } from "./completion.js";
import { create } from "./create.js";
import { explain } from "./explain.js";
import { faidx } from "./faidx.js";
import { merge } from "./merge.js";
import { run } from "./run.js";
import { schema } from "./schema.js";
import { search } from "./search.js";
import { serve } from "./serve.js";
import { size } from "./size.js";
import { stages } from "./stages.js";
import { tapeList } from "./tape-list.js";
import { test } from "./test.js";
import { worker } from "./worker.js";

const OTHERS: readonly Command[] = [
  run,
  check,
  explain,
  test,
  schema,
  stages,
  search,
  merge,
  worker,
  faidx,
  size,
  create,
  tapeList,
  serve,
];

export const COMMANDS: readonly Command[] = [...OTHERS, completionFor(OTHERS)];
