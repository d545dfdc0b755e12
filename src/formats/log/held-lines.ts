import { Batch } from "../../core/batch/batch.js";
import { ValueBlock } from "../../core/batch/value-block.js";
import { allRows } from "../../core/columns/rows.js";
import type { Place } from "../../core/errors/errors.js";
import type { Run } from "../../core/runtime/run.js";
import { isObject } from "../../core/values/fields.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { inspect, nameOf } from "../../io/input/input-file.js";

/** About a second. Unlike the clock, ticks do not advance while a stage waits for a slow output. */
export const TICKS_TO_WAIT = 20;

/** Text that a stage keeps beyond its batch. */
export interface HeldText {
  text: string;
  readonly place: Place;
}

export function isHeldText(held: unknown): held is HeldText {
  return isObject(held) && "text" in held && typeof held.text === "string" && "place" in held && isObject(held.place);
}

export function batchOfHeld(held: readonly HeldText[]): Batch<string> {
  const texts = held.map(({ text }) => text);
  const lineage = { place: (row: number) => held[row].place, original: (row: number) => texts[row] };
  return new Batch(new ValueBlock(texts, lineage, "text"), allRows(held.length));
}

/** Whether an input is followed, or is a pipe or a device. Only then may timing affect what is made of its lines. */
export function isLive(file: string | undefined, run: Run): boolean {
  if (run.settings.follow) return true;
  try {
    return file !== undefined && !inspect(file === nameOf(STANDARD_STREAM) ? STANDARD_STREAM : file).isFile();
  } catch {
    // The name is not a path, as that of a URL or a tape's file is not.
    return false;
  }
}

/** What a file's lines belong to: the file, or the followed log of which it is the current or a rotated file. */
export function logOf(file: string | undefined, run: Run): string | undefined {
  return run.input.followedLogs.get(file) ?? file;
}

/** Splits a batch where its records' file changes. Nearly every batch comes from one file. */
export function byFile<T>(batch: Batch<T>): Batch<T>[] {
  const fileAt = (index: number): string | undefined => batch.place(index).file;
  return fileAt(0) === fileAt(batch.length - 1) ? [batch] : Array.from(batch.runs(fileAt), ([run]) => run);
}
