import type { Batch } from "../../core/batch/batch.js";
import { cellsWith } from "../../core/columns/search.js";
import { option } from "../../core/options/option.js";
import { compilePattern, posixSyntaxNote } from "../../core/options/patterns.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { StepResult } from "../../core/stage/definition.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { literalPattern } from "../../core/values/escapes.js";
import { fieldsBehind, isObject } from "../../core/values/fields.js";
import { deeper } from "../../core/values/nesting.js";
import { requiredLiteral } from "./required-literal.js";

/** Checkpoints and shards store this. */
interface Doubt {
  isForLines?: boolean;
  hasMatched: boolean;
}

/**
 * Keeps the records that match a regular expression. A record with fields is kept if any of its values matches.
 *
 * @example
 * records(fromFile("app.log"), lines(), grep("timed? out", { ignoreCase: true }))
 */
export const grep = defineStage({
  name: "grep",
  summary: "Keep the lines that match a pattern, or the records in which any one value does",
  family: "Select",
  argument: "pattern",
  options: {
    pattern: option.pattern({ summary: "A JavaScript regular expression", required: true }),
    ignoreCase: option.flag({ summary: "Ignore the difference between upper and lower case", short: "i" }),
    invert: option.flag({ summary: "Keep the records that do not match", short: "v" }),
    fixed: option.flag({ summary: "Treat the pattern as plain text", short: "F" }),
    field: option.field({ summary: "Look only at this field; a record that lacks it does not match" }),
  },
  examples: [
    { command: ["grep", "^err", "--ignore-case"], input: "ERROR x\nno error\n", output: "ERROR x\n" },
    { command: ["grep", "a.b", "--fixed", "--invert"], input: "a.b\naxb\n", output: "axb\n" },
    { command: ["grep", "^q", "--field", "id", "--from", "fasta"], input: ">p q\nAC\n>q\nGT\n", output: ">q\nGT\n" },
  ],
  takes: "any",
  gives: "same",
  scales: "per-record",
  traits: { namesFields: true },
  uses: ({ field = [] }) => fieldsBehind([field]),
  start({ pattern, ignoreCase, invert, fixed, field }, context) {
    const regex = regexOf(pattern, ignoreCase ? "i" : "", fixed);
    const note = typeof pattern === "string" && !fixed ? posixSyntaxNote(regex) : undefined;
    if (note) context.run.note("SUSPECT_PATTERN", note);
    const matches = (value: unknown, depth = 0): boolean => {
      if (typeof value === "string") return regex.test(value);
      if (isObject(value)) return Object.values(value).some((member) => matches(member, deeper(depth)));
      return value !== undefined && regex.test(String(value));
    };
    const literal = requiredLiteral(regex);
    const watch = new FieldWatch(field ? [field] : [], context);
    // Whether the pattern seems meant for the text of a line, and whether a value has matched it all the same.
    const doubt: Doubt = { isForLines: undefined, hasMatched: false };
    const passes = (record: unknown): boolean => {
      const isMatch = matches(field ? watch.get(record, 0) : record);
      doubt.hasMatched ||= isMatch;
      return isMatch !== invert;
    };
    const push = (batch: Batch<unknown>): StepResult => {
      doubt.isForLines ??= !field && isMeantForLines(batch, regex);
      const lines = literal && !field && !invert ? batch.linesWith(literal) : undefined;
      if (lines) return literal?.isWhole ? lines : lines.filter(passes);
      const columns = field && batch.spans([field]);
      const [column] = columns ? watch.see(columns) : [];
      const candidates =
        literal && (field ? column?.isText && cellsWith(column.unescaped(), [literal]) : batch.mayContain(literal));
      if (!candidates) return batch.filterReadOnly(passes);
      const read = batch.reader();
      return batch.where((index) => (candidates[index] ? passes(read(index)) : invert));
    };
    if (field) return watch.step(push);
    context.run.beforeCommit(() => {
      if (!doubt.isForLines || doubt.hasMatched || context.run.isPart) return;
      context.run.note(
        "SUSPECT_PATTERN",
        "grep tests each value of a record by itself; to search the text of the lines, add --from lines",
      );
    });
    return {
      push,
      save: (): Doubt => doubt,
      load({ isForLines, hasMatched }: Doubt): void {
        doubt.isForLines ||= isForLines;
        doubt.hasMatched ||= hasMatched;
      },
    };
  },
});

function regexOf(pattern: string | RegExp, flags: string, fixed: boolean): RegExp {
  // With `g` or `y` an expression would keep its `lastIndex` from one record to the next.
  if (pattern instanceof RegExp)
    return new RegExp(pattern, pattern.flags.replace(flags ? /[gyi]/g : /[gy]/g, "") + flags);
  return compilePattern(fixed ? literalPattern(pattern) : pattern, flags, "To look for plain text, add --fixed.");
}

/** A pattern that spells out JSON, or spans cells, is meant for the text of a line. */
function isMeantForLines(batch: Batch<unknown>, { source }: RegExp): boolean {
  if (batch.kind === "row") return /^[^[{ ]*[^\\],\w/.test(source);
  return batch.kind === undefined && /"\w+":/.test(source) && isObject(batch.get(0));
}
