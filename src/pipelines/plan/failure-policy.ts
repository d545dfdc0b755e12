import { describeValue } from "../../core/errors/errors.js";
import { suggest } from "../../core/errors/names.js";
import { isNoteCode, isWarning, NOTE_CODES, type NoteCode } from "../../core/notes/codes.js";
import { asText, option, refuse } from "../../core/options/option.js";
import type { Values } from "../../core/options/options.js";

/** The most bad records that a run may skip: a number of them, or a percentage of the records read. */
export type RejectLimit = { readonly count: number } | { readonly percent: number };

/** The settings that decide when a run fails. */
export const failurePolicy = {
  onError: option.choice(["fail", "skip"], { summary: "What to do with a bad record: fail (the default) or skip" }),
  rejects: option.path({ summary: "Skip bad records, and keep them in this NDJSON file" }),
  maxRejects: option.custom<number | `${number}%`, RejectLimit | undefined>({
    summary: "Skip this many bad records, or this share of those read, such as 1%; more fail the run",
    placeholder: "LIMIT",
    schema: { type: ["integer", "string"] },
    parse: parseLimit,
  }),
  failOnWarning: option.flag({ summary: "Fail the run at a warning, and replace no output" }),
  allow: option.list(
    option.custom<string, NoteCode>({
      summary: "With --fail-on-warning: let the warnings with this code pass; repeat for several",
      placeholder: "CODE",
      schema: { type: "string" },
      parse: parseCode,
    }),
  ),
  maxBytes: option.size({ summary: "Fail if the input, once decompressed, is larger than this" }),
  decompress: option.flag({ summary: "Whether compressed input is decompressed, or taken as it is", default: true }),
  report: option.path({ summary: "Write what the run did to this JSON file, also if it fails" }),
};

type FailurePolicy = Values<typeof failurePolicy>;

export function skipsBadRecords({ onError, rejects, maxRejects }: FailurePolicy): boolean {
  return onError === "skip" || rejects !== undefined || maxRejects !== undefined;
}

export function failsAt(code: NoteCode, { failOnWarning, allow }: FailurePolicy): boolean {
  return failOnWarning && isWarning(code) && !allow.includes(code);
}

function parseLimit(given: unknown): RejectLimit {
  const text = asText(given);
  if (/^\d{1,15}$/.test(text)) return { count: Number(text) };
  const percent = Number(/^(\d{1,3}(?:\.\d+)?) ?%$/.exec(text)?.[1]);
  return percent <= 100 ? { percent } : refuse("a number of records such as 100, or a share such as 1%", given);
}

function parseCode(given: unknown): NoteCode {
  const code = asText(given).toUpperCase().replaceAll("-", "_");
  if (isNoteCode(code)) return code;
  throw new Error(`cannot be ${describeValue(given)}\n${suggest(code, NOTE_CODES.filter(isWarning))}`);
}
