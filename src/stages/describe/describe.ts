import type { Results } from "../../core/batch/batch.js";
import { Batch, eachBatch } from "../../core/batch/batch.js";
import { editFields } from "../../core/batch/edit-fields.js";
import { DataError } from "../../core/errors/errors.js";
import { checkState, isCount } from "../../core/runtime/state.js";
import { INT64, type LogicalType, TEXT, UNKNOWN } from "../../core/schema/logical-type.js";
import { type Schema, typeAt } from "../../core/schema/schema.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { numberSyntaxOf } from "../../core/stage/field-syntax.js";
import type { Stage } from "../../core/streams/stage.js";
import { decimalValue } from "../../core/values/decimals.js";
import { getField, isObject } from "../../core/values/fields.js";
import { columnsOfAllFields, hasFields } from "../../formats/writing/field-union.js";
import { meanOf } from "../group/exact-sum.js";
import { estimateOf, isDistinctCount } from "./distinct-count.js";
import type { FieldSummary } from "./field-summary.js";
import { addColumn, mergeSummaries, newSummary } from "./field-summary.js";

/** What `describe` gives for each field. */
export interface FieldDescription {
  field: string;
  type: "text" | "number" | "boolean" | "array" | "object" | "mixed" | "empty";
  /** The records that have a value in it, and those in which it is missing, null or the empty string. */
  count: number;
  empty: number;
  distinct: number;
  /** Whether `distinct` is an estimate. */
  approximate: boolean;
  min: string | number | bigint | null;
  max: string | number | bigint | null;
  mean: number | null;
  example: unknown;
}

const DESCRIPTION_TYPES: Record<keyof FieldDescription, LogicalType> = {
  field: TEXT,
  type: TEXT,
  count: INT64,
  empty: INT64,
  distinct: INT64,
  approximate: { kind: "boolean" },
  min: UNKNOWN,
  max: UNKNOWN,
  mean: { kind: "double" },
  example: UNKNOWN,
};

const MIXED: LogicalType = { kind: "text", isMixed: true };

const DESCRIPTION: Schema = {
  fields: Object.entries(DESCRIPTION_TYPES).map(([name, type]) => ({ name, type })),
  isOpen: false,
};

/**
 * Gives one record for each field of the input, with its type and statistics. Nested fields have dotted names.
 *
 * @example
 * for await (const { field, type } of records(fromFile("rows.csv"), parseCsv(), describe())) console.log(field, type);
 */
export const describe: () => Stage<unknown, FieldDescription> = defineStage({
  name: "describe",
  summary: "Give each field's type, counts, range and an example",
  family: "Summarise",
  examples: [
    {
      command: ["describe", "--from", "ndjson", "--to", "csv"],
      input: '{"name":"Ada","n":1}\n{"name":"Bo"}\n{"name":"Ada","n":4}\n',
      output:
        "field,type,count,empty,distinct,approximate,min,max,mean,example\nname,text,3,0,2,false,Ada,Bo,,Ada\nn,number,2,1,2,false,1,4,2.5,1\n",
    },
  ],
  takes: "any",
  gives: "any",
  holds: "a fixed amount for each field",
  scales: "mergeable",
  traits: { prefersFields: true },
  schema: () => DESCRIPTION,
  start: (_, context) => new Describing(context),
});

/** Each field takes up to 256 KiB, and usually far less. */
const MAX_FIELDS = 10_000;

/** Checkpoints and shards store this. */
interface DescribingState {
  records: number;
  readonly fields: Map<string, FieldSummary>;
}

class Describing implements Step {
  private readonly state: DescribingState = { records: 0, fields: new Map() };
  private schemaOfInput: Schema | undefined;
  private descriptions: readonly FieldDescription[] = [];
  private readonly names = new Set<string>();

  constructor(private readonly context: StageContext) {}

  *push(batch: Batch<unknown>): Results<never> {
    const isObjects = batch.fieldNames !== undefined || batch.spans([[]])?.[0].isObject;
    const objects = isObjects ? [batch] : batch.map(asObject);
    const flat = eachBatch(objects, (some) => editFields(some, { kind: "flatten", paths: [] }));
    yield* eachBatch(flat, (some) => this.add(some, batch.kind === "row"));
  }

  end(): Batch<FieldDescription> {
    const { records, fields } = this.state;
    if (records === 0) this.context.run.note("EMPTY", "the input has no records to describe");
    this.descriptions = Array.from(fields, ([name, summary]) => descriptionOf(name, summary, records));
    return Batch.of(this.descriptions);
  }

  /** `min`, `max` and `example` have values of every field's type. */
  schema(): Schema {
    const fields = DESCRIPTION.fields.map((field) => {
      const values = this.descriptions.map((one) => getField(one, [field.name])).filter((value) => value !== null);
      const isMixed = values.some((value, at) => at > 0 && (isObject(value) || typeof value !== typeof values[0]));
      return isMixed ? { ...field, type: MIXED } : field;
    });
    return { ...DESCRIPTION, fields };
  }

  save(): DescribingState {
    return this.state;
  }

  load({ records, fields }: DescribingState): void {
    checkState(isCount(records) && fields instanceof Map);
    checkState([...fields.values()].every(({ count, distinct }) => isCount(count) && isDistinctCount(distinct)));
    this.state.records += records;
    for (const [name, summary] of fields) mergeSummaries(this.summaryOf(name), summary);
  }

  private add(batch: Batch<unknown>, isTable: boolean): [] {
    const { settings } = this.context.run;
    const columns = columnsOfAllFields(this.names, batch);
    this.schemaOfInput ??= this.context.inputSchema();
    this.state.records += batch.length;
    for (const [at, name] of [...this.names].entries()) {
      const infers = isTable && !settings.types?.named.some(([declared]) => declared === name);
      if (!columns[at].isPresent) continue;
      const type = typeAt(this.schemaOfInput, name.split("."));
      const syntax = type.kind === "decimal" ? {} : numberSyntaxOf([name], this.context);
      addColumn(this.summaryOf(name), columns[at], infers, syntax.isComputed ? { ...syntax, null: [] } : syntax, type);
    }
    return [];
  }

  private summaryOf(name: string): FieldSummary {
    const { fields } = this.state;
    if (fields.size === MAX_FIELDS && !fields.has(name)) {
      throw new DataError("TOO_MANY_COLUMNS", `the records have more than ${MAX_FIELDS} different fields`, {
        hint: "If an object has data as its keys, drop it first. Otherwise pick some of the fields.",
      });
    }
    const summary = fields.get(name) ?? newSummary();
    fields.set(name, summary);
    return summary;
  }
}

/** An array's items are fields with numbers for names, and any other value is the field `value`. */
function asObject(record: unknown): unknown {
  return Array.isArray(record) ? { ...record } : hasFields(record) ? record : { value: record };
}

function descriptionOf(field: string, summary: FieldSummary, records: number): FieldDescription {
  const { types, numbers, decimals, distinct, text, isNotBoolean } = summary;
  const figures = numbers && numbers.count > 0 ? numbers : undefined;
  // Among numbers, a cell of spaces is empty.
  const blanks = figures ? (summary.blanks?.length ?? 0) : 0;
  const count = figures?.count ?? summary.count;
  const example = (blanks > 0 ? summary.firstNumber : undefined) ?? summary.example ?? null;
  const stated = types.length > 1 ? "mixed" : (types[0] ?? "empty");
  const type = figures ? "number" : count > 0 && !isNotBoolean ? "boolean" : stated;
  const exact =
    figures && decimals && [decimals.min, decimals.max, decimals.sum].map((one) => decimalValue(one, decimals.scale));
  const [min, max] = exact ?? (figures ? [figures.min, figures.max] : (type === "text" && text) || [null, null]);
  return {
    field,
    type,
    count,
    empty: records - count,
    distinct: Math.min(count, estimateOf(distinct) - blanks),
    approximate: distinct.registers !== undefined,
    min,
    max,
    mean: exact ? Number(exact[2]) / count : figures ? meanOf(figures.sum, figures.count) : null,
    // JSON cannot hold NaN and the infinities.
    example: typeof example === "number" && !Number.isFinite(example) ? String(example) : example,
  };
}
