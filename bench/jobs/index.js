import { BASES } from "./bases.js";
import { GENERAL } from "./general.js";
import { LOGS } from "./logs.js";
import { PARQUET } from "./parquet.js";
import { READS } from "./reads.js";
import { STREAMS } from "./streams.js";
import { TABLES } from "./tables.js";

/**
 * Each job runs in the data folder. `atMost` is the target for our time over the peer's, and `memory` for our peak in
 * MiB (256 if not given). `normalise` brings each side's lines to one form; `check` replaces the peer as the oracle,
 * `prepare` runs once first, `before` before each turn, and `after` must succeed once both have run.
 * `files` names the outputs to compare if they are not on stdout, and `isUnordered` compares lines in any order.
 */
export const JOBS = [...GENERAL, ...TABLES, ...PARQUET, ...STREAMS, ...LOGS, ...BASES, ...READS];
