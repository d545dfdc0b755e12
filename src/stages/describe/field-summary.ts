import type { Column } from "../../core/columns/column.js";
import { comparable, hasSpellings, isWideDecimal } from "../../core/columns/comparable.js";
import { type Decimals, decimalsIn } from "../../core/columns/decimals.js";
import type { Numbers } from "../../core/columns/numbers.js";
import { numbersIn, withNulls } from "../../core/columns/numbers.js";
import { allRows } from "../../core/columns/rows.js";
import type { ValueType } from "../../core/columns/statistics.js";
import { statisticsOf } from "../../core/columns/statistics.js";
import { type LogicalType, scaleOf } from "../../core/schema/logical-type.js";
import { addUnscaled, greater, lesser, type Unscaled } from "../../core/values/decimals.js";
import { detached } from "../../core/values/deep-copy.js";
import type { NumberSyntax } from "../../core/values/number-text.js";
import type { ExactSum } from "../group/exact-sum.js";
import { addTo, LARGE } from "../group/exact-sum.js";
import type { DistinctCount } from "./distinct-count.js";
import { addHashes, mergeCounts, newDistinctCount } from "./distinct-count.js";

/** Longer text is shortened in a description. */
const LONGEST_TEXT = 200;

/** Different runs of spaces beyond this many count as distinct values. */
const MOST_BLANKS = 256;

type Figure = number | bigint;

/** What is known of one field so far. It is plain data, and checkpoints and shards store it. */
export interface FieldSummary {
  count: number;
  types: ValueType[];
  example?: unknown;
  text?: readonly [min: string, max: string];
  /** Absent once a value has been found that is not a number. */
  numbers?: { count: number; min: Figure; max: Figure; sum: ExactSum };
  /** For a declared decimal with a fraction: its scale, and its exact least value, greatest value and sum, unscaled. */
  decimals?: { readonly scale: number; readonly min: Unscaled; readonly max: Unscaled; readonly sum: Unscaled };
  /** While all values are numbers: the different cells of only spaces, which count as empty, and the first number. */
  blanks?: string[];
  firstNumber?: unknown;
  isNotBoolean?: boolean;
  readonly distinct: DistinctCount;
}

export function newSummary(): FieldSummary {
  const numbers = {
    count: 0,
    min: Number.POSITIVE_INFINITY,
    max: Number.NEGATIVE_INFINITY,
    sum: { partials: [], large: 0n },
  };
  return { count: 0, types: [], numbers, distinct: newDistinctCount() };
}

/** With `infers`, text counts as a number or boolean where `--types auto` would read it as one. */
export function addColumn(
  summary: FieldSummary,
  given: Column,
  infers: boolean,
  syntax: NumberSyntax,
  declared: LogicalType,
): void {
  const column = withNulls(given, syntax);
  const statistics = statisticsOf(column);
  const isDecimal = isWideDecimal(declared);
  if (!statistics) return;
  const { count, types, first, min, max, hasPrefix, hashes } = statistics;
  addHashes(
    summary.distinct,
    hasSpellings(declared) ? (statisticsOf(comparable(column, declared))?.hashes ?? hashes) : hashes,
  );
  const mayBeNumbers = types.every(
    (type) => type === "number" || (type === "text" && (isDecimal || (infers && !hasPrefix))),
  );
  const numbers = summary.numbers && mayBeNumbers ? numbersIn(column, syntax, () => true) : undefined;
  if (summary.numbers && numbers?.faults.size === 0) {
    const before = summary.numbers.count;
    addNumbers(summary.numbers, numbers);
    if (scaleOf(declared) > 0 && (summary.decimals || before === 0))
      addDecimals(summary, decimalsIn(column, numbers, scaleOf(declared)), scaleOf(declared));
    const hasBlanks = summary.numbers.count - before < count;
    if (hasBlanks || before === 0) noteBlanks(summary, column, numbers);
  } else summary.numbers = undefined;
  const isBoolean = (index: number): boolean => column.isEmpty(index) || /^(?:true|false)$/i.test(column.text(index));
  const mayBeBooleans = infers && types.join() === "text" && !summary.isNotBoolean;
  summary.isNotBoolean ||= !(types.join() === "boolean" || (mayBeBooleans && allRows(column.length).every(isBoolean)));
  const example = summary.count > 0 ? undefined : shortened(column.value(first));
  mergeValues(summary, { count, types, example, text: [shortened(min), shortened(max)] });
}

export function mergeSummaries(summary: FieldSummary, later: FieldSummary): void {
  mergeValues(summary, later);
  mergeCounts(summary.distinct, later.distinct);
  summary.isNotBoolean ||= later.isNotBoolean;
  const [ours, theirs] = [summary.numbers, later.numbers];
  if (!ours || !theirs) {
    summary.numbers = undefined;
    return;
  }
  // A state from before decimals were kept has only their doubles.
  const isExact = ({ decimals, numbers }: FieldSummary): boolean => !!decimals || numbers?.count === 0;
  if (!isExact(summary) || !isExact(later)) summary.decimals = undefined;
  else if (later.decimals) mergeDecimals(summary, later.decimals);
  ours.count += theirs.count;
  summary.firstNumber ??= later.firstNumber;
  addBlanks(summary, later.blanks ?? []);
  if (theirs.min < ours.min) ours.min = theirs.min;
  if (theirs.max > ours.max) ours.max = theirs.max;
  for (const part of [...theirs.sum.partials, theirs.sum.large]) addTo(ours.sum, part);
}

function addDecimals(summary: FieldSummary, { short, long }: Decimals, scale: number): void {
  const values = [...short.filter((value) => !Number.isNaN(value)), ...long.values()];
  if (values.length === 0) return;
  const min = values.reduce(lesser);
  const max = values.reduce(greater);
  mergeDecimals(summary, { scale, min, max, sum: values.reduce(addUnscaled) });
}

function mergeDecimals(summary: FieldSummary, later: NonNullable<FieldSummary["decimals"]>): void {
  const { min, max, sum } = summary.decimals ?? { ...later, sum: 0 };
  summary.decimals = {
    scale: later.scale,
    min: lesser(min, later.min),
    max: greater(max, later.max),
    sum: addUnscaled(sum, later.sum),
  };
}

function noteBlanks(summary: FieldSummary, column: Column, { values, bigints }: Numbers): void {
  const blanks = new Set<string>();
  for (let index = 0; index < column.length; index++) {
    if (!Number.isNaN(values[index]) || bigints.has(index))
      summary.firstNumber ??= detached(shortened(column.value(index)));
    else if (!column.isEmpty(index)) blanks.add(detached(shortened(column.text(index))));
  }
  addBlanks(summary, [...blanks]);
}

function addBlanks(summary: FieldSummary, blanks: readonly string[]): void {
  if (blanks.length > 0) summary.blanks = [...new Set([...(summary.blanks ?? []), ...blanks])].slice(0, MOST_BLANKS);
}

function mergeValues(summary: FieldSummary, later: Omit<FieldSummary, "distinct">): void {
  summary.count += later.count;
  summary.types = [...new Set([...summary.types, ...later.types])];
  summary.example ??= later.example;
  const texts = [...(summary.text ?? []), ...(later.text ?? [])].sort((a, b) => Buffer.from(a).compare(Buffer.from(b)));
  if (texts.length > 0) summary.text = [texts[0], texts[texts.length - 1]];
}

/** Adds in two doubles, each of which passes on what rounding loses (Knuth's TwoSum), so that the sum stays exact. */
function addNumbers(total: NonNullable<FieldSummary["numbers"]>, { values, bigints }: Numbers): void {
  let [count, high, low, min, max] = [0, 0, 0, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (Number.isNaN(value)) continue;
    count++;
    if (value < min) min = value;
    if (value > max) max = value;
    if (Math.abs(value) >= LARGE) {
      addTo(total.sum, value);
      continue;
    }
    const sum = high + value;
    const lost = high - (sum - (sum - high)) + (value - (sum - high));
    const lowSum = low + lost;
    const rest = low - (lowSum - (lowSum - low)) + (lost - (lowSum - low));
    high = sum;
    low = lowSum;
    if (rest !== 0) addTo(total.sum, rest);
  }
  total.count += count + bigints.size;
  for (const part of [low, high, ...bigints.values()]) addTo(total.sum, part);
  for (const value of [min, ...bigints.values()]) if (value < total.min) total.min = value;
  for (const value of [max, ...bigints.values()]) if (value > total.max) total.max = value;
}

function shortened<T>(value: T): T | string {
  if (typeof value !== "string" || value.length <= LONGEST_TEXT) return value;
  // The copy lets go of the long string, to which a slice would refer.
  return Buffer.from(`${value.slice(0, LONGEST_TEXT).toWellFormed()}…`).toString();
}
