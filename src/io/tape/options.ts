import { type Option, option, refuse } from "../../core/options/option.js";
import { RECORD_FORMATS, type RecordFormat } from "./blocks/blocking.js";
import type { VolumeChanger } from "./media/volumes.js";

const recordFormat: Option<RecordFormat | Uppercase<RecordFormat>, RecordFormat | undefined> = {
  ...option.choice(RECORD_FORMATS, {
    summary: "Each line is a record: F, FB, V, VB, U, or ANSI's D",
    placeholder: "FORMAT",
  }),
  schema: { enum: RECORD_FORMATS.flatMap((name) => [name.toUpperCase(), name]) },
};

/** The options that identify a tape. */
export const tapeLocation = {
  path: option.path({
    summary: "A drive, an image such as .aws or .tap, or a plain file; {n} is the volume's number",
    required: true,
  }),
  tar: option.flag({ summary: "The tape holds a tar archive (implied by a .tar path)" }),
  nextVolume: option.custom<VolumeChanger, VolumeChanger | undefined>({
    summary: "In code: a function called instead of the prompt when a drive needs another tape",
    placeholder: "FUNCTION",
    schema: { not: {} },
    parse: (given) =>
      typeof given === "function" ? (volume) => given(volume) : refuse("a function, which only code can give", given),
  }),
};

export const tapeRecords = {
  recordFormat,
  recordLength: option.integer({
    summary: "Bytes per record, including the 4-byte length for V and D (default for F and FB: 80)",
    min: 1,
  }),
  codePage: option.text({
    summary: "The records' code page: 037 under IBM labels, ascii under ANSI, else utf-8",
    placeholder: "NAME",
  }),
};

export function defaultCodePage(standard: string | undefined): string {
  return standard === "ibm" ? "037" : standard === "ansi" ? "ascii" : "utf-8";
}
