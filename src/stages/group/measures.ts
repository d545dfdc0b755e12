import type { Option } from "../../core/options/option.js";
import { asText, option, refuse } from "../../core/options/option.js";
import type { Values } from "../../core/options/options.js";
import { type Field, INT64, type LogicalType, scaleOf, UNKNOWN } from "../../core/schema/logical-type.js";
import { type Schema, typeNamed } from "../../core/schema/schema.js";
import type { StageContext } from "../../core/stage/definition.js";
import type { FieldPath } from "../../core/values/fields.js";
import { parseFieldPath } from "../../core/values/fields.js";
import type { Accumulator } from "./accumulators.js";
import { EndValue, Squares, type Sum } from "./accumulators.js";
import { RangeReader } from "./range-reader.js";
import type { States } from "./states.js";
import { COUNT, FIRST_FREE_SLOT, KEY } from "./states.js";
import { DecimalSum, TypedExtreme } from "./typed-accumulators.js";
import type { ValueStore } from "./value-stores.js";
import { DistinctValues, Quantiles, storePrefix } from "./value-stores.js";

/** A field and a fraction from 0 to 1, as `--quantile ms:0.95` gives them. */
interface Quantile {
  readonly path: FieldPath;
  readonly fraction: number;
}

const measure = (name: string, what: string): Option<string | readonly string[], FieldPath[]> =>
  option.list(option.field({ summary: `Add ${what}, as FIELD_${name}; repeat for more` }));

/** The options of `group` and `summarise`. The results have this order. */
export const measureOptions = {
  sum: measure("sum", "this field's sum"),
  min: measure("min", "this field's least number or earliest ISO time"),
  max: measure("max", "this field's greatest number or latest ISO time"),
  mean: measure("mean", "this field's mean"),
  median: measure("median", "this field's median"),
  quantile: option.list(
    option.custom<string, Quantile>({
      summary: "Add an exact quantile: ms:0.95 gives ms_p95; repeat for more",
      placeholder: "FIELD:Q",
      schema: { type: "string" },
      parse(given) {
        const [, field, fraction] = /^(.+):(\d*\.?\d+)$/s.exec(asText(given)) ?? [];
        if (!(Number(fraction) <= 1)) refuse("a field and a fraction from 0 to 1, such as ms:0.95", given);
        return { path: parseFieldPath(field), fraction: Number(fraction) };
      },
    }),
  ),
  stddev: measure("stddev", "this field's sample standard deviation"),
  distinct: measure("distinct", "the number of this field's distinct values"),
  first: measure("first", "this field's first value"),
  last: measure("last", "this field's last value"),
};

export type MeasureOptions = Values<typeof measureOptions>;

const NUMERIC = ["sum", "min", "max", "mean", "median", "quantile", "stddev"] as const;
const NAMES = [...NUMERIC, "distinct", "first", "last"] as const;

/** The digits of a sum of decimals: the most that most readers of Parquet take. */
const SUM_PRECISION = 38;

interface Wanted {
  readonly name: (typeof NAMES)[number];
  readonly path: FieldPath;
  readonly fraction?: number;
}

function wantedIn(options: MeasureOptions): Wanted[] {
  return NAMES.flatMap((name): Wanted[] =>
    name === "quantile"
      ? options.quantile.map((quantile) => ({ name, ...quantile }))
      : options[name].map((path) => ({ name, path, fraction: name === "median" ? 0.5 : undefined })),
  );
}

function resultName({ name, path, fraction = 0 }: Wanted): string {
  return `${path.join(".")}_${name === "quantile" ? `p${Number((fraction * 100).toPrecision(12))}` : name}`;
}

/** The names of the measures' results. */
export function measureNames(options: MeasureOptions): string[] {
  return wantedIn(options).map(resultName);
}

/** The measures' results, with their types. */
export function measureFields(options: MeasureOptions, input: Schema): Field[] {
  const byName = new Map(wantedIn(options).map((one) => [resultName(one), one]));
  return Array.from(byName, ([name, one]) => ({ name, type: resultType(one.name, typeNamed(input, one.path)) }));
}

function resultType(measure: Wanted["name"], input: LogicalType): LogicalType {
  switch (measure) {
    case "sum":
      return sumType(input);
    case "min":
    case "max":
      // Booleans count as 1 and 0, and text may spell numbers or dates.
      return input.kind === "boolean" ? INT64 : input.kind === "text" || input.kind === "json" ? UNKNOWN : input;
    case "first":
    case "last":
      return input;
    case "distinct":
      return INT64;
    default:
      return { kind: "double" };
  }
}

/** A sum that is too large for its type is still exact, and a writer refuses it. */
function sumType(input: LogicalType): LogicalType {
  if (input.kind === "float" || input.kind === "double") return { kind: "double" };
  if (input.kind === "decimal") return { ...input, precision: Math.max(input.precision, SUM_PRECISION) };
  if (input.kind === "integer" && input.bits === 64) return input;
  return input.kind === "integer" || input.kind === "boolean" ? INT64 : { kind: "number" };
}

/** The fields that some measures read, each once. */
export function measuredFields(options: MeasureOptions): FieldPath[] {
  return [...new Map(wantedIn(options).map(({ path }) => [path.join("."), path])).values()];
}

/** What is kept of one field in each group. */
export interface MeasuredField {
  readonly path: FieldPath;
  readonly isNumeric: boolean;
  /** Present if `min` and `max` are the only measures that would read it as numbers. */
  readonly range?: RangeReader;
  /** Whether a group keeps one of the field's values, which may be of any size. */
  readonly keepsValues: boolean;
  readonly sum?: DecimalSum;
  readonly min?: TypedExtreme;
  readonly max?: TypedExtreme;
  readonly accumulators: readonly Accumulator[];
  readonly quantiles?: Quantiles;
  readonly distinct?: DistinctValues;
}

/** One field of the results. `stored` has the results of each value store. */
interface Result {
  readonly name: string;
  value(states: States, row: number, stored: readonly unknown[][]): unknown;
}

/** The measures of one stage: what must be kept for them, and how their results follow from that. */
export class Measures {
  readonly fields: MeasuredField[] = [];
  readonly accumulators: Accumulator[] = [];
  readonly stores: { readonly store: ValueStore; readonly sum?: Sum }[] = [];
  /** The doubles in a group's row. */
  stride = FIRST_FREE_SLOT;
  /** Whether some group has keys that were spelled differently. */
  hasMergedSpellings = false;
  readonly results: Result[] = [];

  constructor(options: MeasureOptions, context: StageContext) {
    const wanted = wantedIn(options);
    const results = new Map<Wanted, Result["value"]>();
    for (const path of measuredFields(options)) {
      this.addField(
        path,
        wanted.filter((one) => one.path.join(".") === path.join(".")),
        results,
        context,
      );
    }
    for (const one of wanted) {
      if (this.names.includes(resultName(one))) continue;
      this.results.push({ name: resultName(one), value: results.get(one) ?? (() => null) });
    }
  }

  get names(): string[] {
    return this.results.map(({ name }) => name);
  }

  /** Tells the accumulators the scales of declared decimals. Call it before any of them is used. */
  declare(typeOf: (path: FieldPath) => LogicalType): void {
    for (const { path, sum, min, max } of this.fields)
      for (const accumulator of [sum, min, max]) if (accumulator) accumulator.scale = scaleOf(typeOf(path));
  }

  /** Adds a later state of a group to an earlier one. */
  merge(states: States, row: number, later: States, laterRow: number): void {
    if (later.extras.size > 0 && states.rows[row + COUNT] === 0 && later.extras.has(laterRow + KEY)) {
      states.extras.set(row + KEY, later.extras.get(laterRow + KEY));
    }
    if (later.rows[laterRow + KEY] % 1 !== 0) this.noteWidth(states.rows, row, later.rows[laterRow + KEY] % 1);
    states.rows[row + COUNT] += later.rows[laterRow + COUNT];
    for (const accumulator of this.accumulators) accumulator.merge(states, row, later, laterRow);
  }

  /** Notes how a group's key was spelled in a record. See `KEY`. */
  noteWidth(rows: Float64Array, row: number, fraction: number): void {
    const slot = rows[row + KEY];
    if (slot === fraction) return;
    if (slot % 1 === 0) rows[row + KEY] += fraction;
    else this.hasMergedSpellings ||= slot % 1 !== fraction;
  }

  private addField(
    path: FieldPath,
    wanted: readonly Wanted[],
    results: Map<Wanted, Result["value"]>,
    context: StageContext,
  ): void {
    const accumulators: Accumulator[] = [];
    const has = (...names: readonly string[]): boolean => wanted.some(({ name }) => names.includes(name));
    const keep = <A extends Accumulator>(isNeeded: boolean, make: (offset: number) => A): A | undefined => {
      const accumulator = isNeeded ? make(this.stride) : undefined;
      if (accumulator) accumulators.push(accumulator);
      this.stride += accumulator?.slots ?? 0;
      return accumulator;
    };
    const sum = keep(has("sum", "mean", "stddev", "median", "quantile"), (offset) => new DecimalSum(offset));
    const squares = keep(has("stddev"), (offset) => new Squares(offset));
    const min = keep(has("min"), (offset) => new TypedExtreme(offset, 1));
    const max = keep(has("max"), (offset) => new TypedExtreme(offset, -1));
    const first = keep(has("first"), (offset) => new EndValue(offset, false));
    const last = keep(has("last"), (offset) => new EndValue(offset, true));
    const store = <S extends ValueStore>(isNeeded: boolean, make: (prefix: string) => S): [S | undefined, number] => {
      const made = isNeeded ? make(storePrefix(this.stores.length)) : undefined;
      return [made, made ? this.stores.push({ store: made, sum }) - 1 : -1];
    };
    const fractions = wanted.flatMap(({ fraction }) => fraction ?? []);
    const [quantiles, quantilesAt] = store(fractions.length > 0, (prefix) => new Quantiles(fractions, prefix));
    const [distinct, distinctAt] = store(has("distinct"), (prefix) => new DistinctValues(prefix, context));
    for (const one of wanted) {
      const quantile: Result["value"] = (_states, _row, stored) =>
        stored[quantilesAt][fractions.indexOf(one.fraction ?? 0)];
      const values: Record<Wanted["name"], Result["value"]> = {
        sum: (states, row) => sum?.result(states, row),
        min: (states, row) => min?.result(states, row),
        max: (states, row) => max?.result(states, row),
        mean: (states, row) => sum?.mean(states, row),
        median: quantile,
        quantile,
        stddev: (states, row) => sum && squares?.deviation(states, row, sum),
        distinct: (_states, _row, stored) => stored[distinctAt][0],
        first: (states, row) => first?.value(states, row),
        last: (states, row) => last?.value(states, row),
      };
      results.set(one, values[one.name]);
    }
    this.accumulators.push(...accumulators);
    this.fields.push({
      path,
      isNumeric: has(...NUMERIC),
      range: has("min", "max") && !sum ? new RangeReader(path.join("."), context) : undefined,
      keepsValues: has("first", "last"),
      sum,
      min,
      max,
      accumulators,
      quantiles,
      distinct,
    });
  }
}
