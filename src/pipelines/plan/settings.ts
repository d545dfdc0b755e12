import { asText, type Option, option } from "../../core/options/option.js";
import type { Givens, Values } from "../../core/options/options.js";
import { typeOptions } from "../../formats/csv/type-options.js";
import type { FormatEntry } from "../../formats/define-format.js";
import { exactNumbers, readerOptions } from "../../formats/reading/reader-options.js";
import { compressionOptions } from "../../io/compression/options.js";
import { failurePolicy } from "./failure-policy.js";
import { Formats } from "./formats.js";

/** A built-in format, or one that a plugin or the option `formats` adds. */
type FormatName =
  "lines" | "fasta" | "fastq" | "json" | "csv" | "tsv" | "ndjson" | "jsonl" | "table" | "markdown" | (string & {});

function formatOptions({ names, all }: Formats): Record<"from" | "to", Option<FormatName, string | undefined>> {
  const formatOption = (summary: string, role: "reader" | "writer"): Option<FormatName, string | undefined> => {
    const usable = names.filter((name) => all.some((format) => format.name === name && format[role]));
    const choice = option.choice(names, { summary: `${summary}: ${usable.join(", ")}`, placeholder: "FORMAT" });
    return { ...choice, parse: (given) => choice.parse(asText(given).replace(/^jsonl$/i, "ndjson")) };
  };
  return {
    from: formatOption("The input's format, if its suffix does not say", "reader"),
    to: formatOption("The output's format, if its suffix does not say", "writer"),
  };
}

/** The settings of a whole run. Each is a flag, a top-level key in a pipeline file, and an option in code. */
export const SETTINGS = {
  ...formatOptions(new Formats()),
  ...readerOptions,
  ...typeOptions,
  ...compressionOptions,
  exactNumbers,
  memory: option.size({
    summary: "The memory that sort, group and similar stages may use (256 MiB); it also limits the threads",
  }),
  threads: option.integer({ summary: "How many threads share a large input; all cores by default", min: 1 }),
  partSize: option.size({
    summary: "The size of the parts into which input is split for threads and checkpoints (4 MiB)",
  }),
  checkpoint: option.path({
    summary: "Save progress in this folder, and resume from it after a crash",
    placeholder: "DIR",
  }),
  follow: option.flag({ summary: "Keep reading the files as they grow and are rotated; outputs grow in place" }),
  ...failurePolicy,
};

/** The settings of a pipeline that has further formats. */
export function settingsWith(formats: readonly FormatEntry[]): typeof SETTINGS {
  return formats.length === 0 ? SETTINGS : { ...SETTINGS, ...formatOptions(new Formats(formats)) };
}

export type Settings = Values<typeof SETTINGS>;

export type GivenSettings = Givens<typeof SETTINGS>;
