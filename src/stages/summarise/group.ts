import { Batch, type Results } from "../../core/batch/batch.js";
import { MAX_BATCH_ROWS } from "../../core/batch/block.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import { type Option, option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { KeyBudget } from "../../core/stage/memory.js";
import { type FieldPath, type Fields, fieldsBehind, requireField, setField } from "../../core/values/fields.js";
import { identityOf } from "../../core/values/identity.js";
import { parseNumber } from "../../core/values/parse-json.js";
import { addTo, type ExactSum, totalOf } from "./exact-sum.js";

type Figure = number | bigint;

/** What is known of one field within one group. */
interface Tally extends ExactSum {
  count: number;
  areIntegers: boolean;
  min?: Figure;
  max?: Figure;
}

interface Group {
  readonly key: unknown;
  count: number;
  readonly tallies: Tally[];
}

const MEASURES = ["sum", "min", "max", "mean"] as const;
const NUMBER = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?$/;
/** What a group and each of its tallies cost, besides the key's characters. */
const GROUP_BYTES = 240;
const TALLY_BYTES = 280;

const measure = (name: string): Option<string | readonly string[], FieldPath[]> =>
  option.list(option.field({ summary: `Add this field's ${name}, as FIELD_${name}; repeat for more` }));

/**
 * Gives one record for each value of a field, in the order first seen: the value, a `count`, and any measures.
 *
 * @example
 * records(fromFile("events.ndjson"), parseNdjson(), group("status", { mean: "ms" })) // { status, count, ms_mean }
 */
export const group = defineStage({
  name: "group",
  summary: "Count the records for each value of a field, and sum up other fields",
  family: "Summarise",
  argument: "field",
  options: {
    field: option.custom<string, FieldPath>({
      summary: "The field to group by, or . for the whole record",
      placeholder: "FIELD",
      required: true,
      schema: { type: "string" },
      parse: (given) => (given === "." ? [] : option.field({ summary: "", required: true }).parse(given)),
    }),
    sum: measure("sum"),
    min: measure("min"),
    max: measure("max"),
    mean: measure("mean"),
  },
  examples: [
    {
      command: ["group", "k", "--sum", "n", "--from", "csv"],
      input: "k,n\nb,0.1\na,2\nb,0.2\nb,0.3\n",
      output: '{"k":"b","count":3,"n_sum":0.6}\n{"k":"a","count":1,"n_sum":2}\n',
    },
    { command: ["group", "."], input: "x\nx\n", output: '{"value":"x","count":2}\n' },
  ],
  takes: "any",
  gives: "any",
  holds: "each distinct key, up to the memory setting",
  scales: "mergeable",
  uses: (options) => fieldsBehind([options.field, ...MEASURES.flatMap((name) => options[name])]),
  start(options, context) {
    const wanted = MEASURES.flatMap((name) => options[name].map((path) => ({ name, path, label: path.join(".") })));
    const paths = [...new Map(wanted.map(({ label, path }) => [label, path])).values()];
    const groups = new Map<string, Group>();
    const budget = new KeyBudget(context, "Or group a part of the keys at a time, with filter.");
    const groupOf = (key: unknown): Group => {
      const identity = identityOf(key);
      const known = groups.get(identity);
      if (known) return known;
      budget.spend(GROUP_BYTES + TALLY_BYTES * paths.length + 2 * Buffer.byteLength(identity));
      // A string cut from a block would keep all of that block alive.
      const own = typeof key === "string" ? identity.slice(1) : key;
      const added = {
        key: own,
        count: 0,
        tallies: paths.map(() => ({ count: 0, areIntegers: true, partials: [], large: 0n })),
      };
      groups.set(identity, added);
      return added;
    };
    const watch = new FieldWatch(paths, context);
    const watching = watch.step((batch) =>
      batch.forEach((record) => {
        const figures = paths.map((path, index) => figureOf(watch.get(record, index), path));
        const found = groupOf(requireField(record, options.field));
        found.count++;
        for (const [index, figure] of figures.entries()) if (figure !== undefined) note(found.tallies[index], figure);
      }),
    );
    const label = options.field.join(".") || "value";
    const recordOf = ({ key, count, tallies }: Group): Fields => {
      const record: Fields = {};
      setField(record, label === "count" ? "value" : label, key);
      record.count = count;
      for (const { name, label: of } of wanted)
        record[`${of}_${name}`] = measured(tallies[paths.findIndex((path) => path.join(".") === of)], name);
      return record;
    };
    return {
      push: watching.push,
      *end(): Results<Fields> {
        watching.end?.();
        const all = [...groups.values()];
        for (let from = 0; from < all.length; from += MAX_BATCH_ROWS)
          yield Batch.of(all.slice(from, from + MAX_BATCH_ROWS).map(recordOf));
      },
      save: () => ({ groups: [...groups.values()], watched: watch.save() }),
      load(state: { groups: Group[]; watched: ReturnType<FieldWatch["save"]> }) {
        watch.load(state.watched);
        for (const { key, count, tallies } of state.groups) {
          const found = groupOf(key);
          found.count += count;
          for (const [index, tally] of tallies.entries()) join(found.tallies[index], tally);
        }
      },
    };
  },
});

/** A missing, null or empty value is left out of the measures. */
function figureOf(value: unknown, path: FieldPath): Figure | undefined {
  const text = typeof value === "string" ? value.trim() : undefined;
  if (value === undefined || value === null || text === "") return undefined;
  const figure = text !== undefined && NUMBER.test(text) ? parseNumber(text) : value;
  if (typeof figure === "bigint" || (typeof figure === "number" && Number.isFinite(figure))) return figure;
  throw new DataError("NOT_A_NUMBER", `${path.join(".")} is ${describeValue(value)}, not a number`, {
    hint: "Convert it with map, or drop such records with filter.",
  });
}

function note(tally: Tally, figure: Figure): void {
  tally.count++;
  tally.areIntegers &&= typeof figure === "bigint" || Number.isSafeInteger(figure);
  addTo(tally, figure);
  widen(tally, figure);
}

function join(tally: Tally, more: Tally): void {
  tally.count += more.count;
  tally.areIntegers &&= more.areIntegers;
  for (const part of [...more.partials, more.large]) addTo(tally, part);
  for (const extreme of [more.min, more.max]) if (extreme !== undefined) widen(tally, extreme);
}

function widen(tally: Tally, figure: Figure): void {
  if (tally.min === undefined || figure < tally.min) tally.min = figure;
  if (tally.max === undefined || figure > tally.max) tally.max = figure;
}

function measured(tally: Tally, name: (typeof MEASURES)[number]): Figure | null {
  if (name === "min" || name === "max") return tally[name] ?? null;
  const total = totalOf(tally, tally.areIntegers);
  return name === "sum" ? total : tally.count === 0 ? null : Number(total) / tally.count;
}
