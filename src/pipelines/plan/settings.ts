import { asText, type Option, option } from "../../core/options/option.js";
import type { Givens, Values } from "../../core/options/options.js";
import { exactNumbers, readerOptions } from "../../formats/reading/reader-options.js";
import { compressionOptions } from "../../io/compression/options.js";
import { FORMATS, type Format } from "./formats.js";

function formatOption(summary: string): Option<Format | "jsonl", Format | undefined> {
  const choice = option.choice(FORMATS, { summary: `${summary}: ${FORMATS.join(", ")}`, placeholder: "FORMAT" });
  return { ...choice, parse: (given) => choice.parse(asText(given).replace(/^jsonl$/i, "ndjson")) };
}

/** What holds for a whole run. Each is a flag, a top-level key in a pipeline file, and an option in code. */
export const SETTINGS = {
  from: formatOption("The input's format, if its suffix does not say"),
  to: formatOption("The output's format, if its suffix does not say"),
  ...readerOptions,
  ...compressionOptions,
  exactNumbers,
  memory: option.size({ summary: "What stages that gather records may hold (256 MiB); it also caps the threads" }),
  threads: option.integer({ summary: "How many threads share a large input; all cores by default", min: 1 }),
  partSize: option.size({ summary: "How much input a thread or checkpoint deals with at a time (4 MiB)" }),
  checkpoint: option.path({
    summary: "Save progress in this folder, and go on from there after a crash",
    placeholder: "DIR",
  }),
  onError: option.choice(["fail", "skip"], { summary: "What a bad record does: fail (the default) or skip" }),
  rejects: option.path({ summary: "Skip bad records, and keep them in this NDJSON file" }),
};

export type Settings = Values<typeof SETTINGS>;

export type GivenSettings = Givens<typeof SETTINGS>;
