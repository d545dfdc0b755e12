import { UsageError } from "../../core/errors/errors.js";
import { type Option, option } from "../../core/options/option.js";
import type { Run } from "../../core/runtime/run.js";
import type { Compression } from "./kinds.js";

/** The settings that say how outputs are compressed. */
export const compressionOptions: { level: Option<number, number | undefined> } = {
  level: option.integer({ summary: "How hard outputs are compressed: gzip and xz 0-9, bzip2 1-9, zstd 1-19" }),
};

export const LEVELS: Readonly<Record<Compression["name"], { min: number; max: number; default: number }>> = {
  gzip: { min: 0, max: 9, default: 4 },
  zstd: { min: 1, max: 19, default: 3 },
  xz: { min: 0, max: 9, default: 6 },
  bzip2: { min: 1, max: 9, default: 9 },
};

/** The level at which a run writes a file in this compression. */
export function levelFor(name: Compression["name"], file: string, run: Pick<Run, "settings">): number {
  const { min, max, default: usual } = LEVELS[name];
  const { level = usual } = run.settings;
  if (level >= min && level <= max) return level;
  throw new UsageError("BAD_OPTION", `${name} has no level ${level}`, {
    file,
    hint: `Choose a level from ${min} (fastest) to ${max} (smallest). The default is ${usual}.`,
  });
}
