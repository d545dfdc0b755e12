import type { Batch } from "../../core/batch/batch.js";
import { nearest } from "../../core/errors/names.js";
import type { TypedUse } from "../../core/expression/typed-uses.js";
import type { Run } from "../../core/runtime/run.js";
import type { StageContext } from "../../core/stage/definition.js";
import { SAMPLED_RECORDS, TextWatch, type TextWatchState } from "../../core/stage/text-watch.js";
import { type FieldPath, type Fields, getField, isPlainObject, pathText } from "../../core/values/fields.js";

const NUMBER_RULES = ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf"];
const TEXT_RULES = ["pattern", "minLength", "maxLength"];
/** The keywords whose subschemas apply to the same value. */
const IN_PLACE = ["allOf", "anyOf", "oneOf", "if", "then", "else"];

/** The fields of some consecutive records. */
interface Sample {
  records: number;
  /** The path of each, with the index of the first record that has it. */
  readonly fields: Map<string, number>;
}

/** Checkpoints and shards store this. */
export interface SchemaWatchState {
  readonly records: number;
  readonly fields: readonly [string, number][];
  readonly texts: readonly TextWatchState[];
}

interface Property {
  readonly path: FieldPath;
  readonly rules: Fields;
}

/**
 * Warns of the rules of a JSON Schema that pass every record without checking it: those of a misspelt property, and
 * those for another type than the field's. Only the first records are looked at.
 */
export class SchemaWatch {
  private readonly run: Run;
  private readonly declared: readonly FieldPath[];
  private readonly parents: readonly FieldPath[];
  private readonly texts: readonly TextWatch[];
  private sample: Sample = { records: 0, fields: new Map() };
  /** Whether an earlier part on this thread was a whole sample, so that no later one can matter. */
  private isSettled = false;

  constructor(schema: unknown, context: StageContext) {
    this.run = context.run;
    const properties = propertiesIn(schema, []);
    this.declared = distinct(properties.map(({ path }) => path));
    this.parents = distinct(this.declared.map((path) => path.slice(0, -1)));
    const typed = properties
      .filter(({ rules }) => "type" in rules || "$ref" in rules)
      .map(({ path }) => pathText(path));
    this.texts = properties
      .filter(({ path }) => !typed.includes(pathText(path)))
      .flatMap(usesOf)
      .map((use) => new TextWatch(use, context));
  }

  look(batch: Batch<unknown>): void {
    for (const watch of this.texts) watch.look(batch);
    if (this.isSettled || this.parents.length === 0) return;
    const { sample } = this;
    for (let index = 0; index < batch.length && sample.records < SAMPLED_RECORDS; index++, sample.records++) {
      for (const name of this.fieldsOf(batch.get(index)))
        if (!sample.fields.has(name)) sample.fields.set(name, sample.records);
    }
  }

  end(): void {
    const { fields } = this.sample;
    const declared = new Set(this.declared.map(pathText));
    const others = [...fields.keys()].filter((name) => !declared.has(name));
    for (const path of this.declared.filter((some) => !fields.has(pathText(some)))) {
      const prefix = pathText([...path.slice(0, -1), ""]);
      const siblings = others.filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
      const meant = nearest(path[path.length - 1], siblings);
      if (meant === undefined) continue;
      this.run.note(
        "SUSPECT_SCHEMA",
        `the schema has rules for ${path.join(".")}, which the first records lack, and none for ${prefix}${meant}. Did you mean that?`,
      );
    }
  }

  save(): SchemaWatchState {
    const { records, fields } = this.sample;
    // A thread's next part does not follow this one in the input.
    if (this.run.isPart) {
      this.isSettled ||= records >= SAMPLED_RECORDS;
      this.sample = { records: 0, fields: new Map() };
    }
    return { records, fields: [...fields], texts: this.texts.map((watch) => watch.save()) };
  }

  /** Adds what was seen in the records that come next. */
  load({ records, fields, texts }: SchemaWatchState): void {
    const { sample } = this;
    for (const [name, index] of fields) {
      if (sample.records + index < SAMPLED_RECORDS && !sample.fields.has(name))
        sample.fields.set(name, sample.records + index);
    }
    sample.records += records;
    for (const [index, text] of texts.entries()) this.texts[index]?.load(text);
  }

  private fieldsOf(record: unknown): string[] {
    return this.parents.flatMap((path) => {
      const parent = getField(record, path);
      return isPlainObject(parent) ? Object.keys(parent).map((key) => pathText([...path, key])) : [];
    });
  }
}

/** Each subschema that applies to a field. References and the items of arrays are not followed. */
function propertiesIn(schema: unknown, path: FieldPath): Property[] {
  if (!isPlainObject(schema)) return [];
  const members = isPlainObject(schema.properties) ? Object.entries(schema.properties) : [];
  return [
    ...(path.length > 0 ? [{ path, rules: schema }] : []),
    ...members.flatMap(([key, member]) => propertiesIn(member, [...path, key])),
    ...IN_PLACE.flatMap((keyword) => schema[keyword] ?? []).flatMap((part) => propertiesIn(part, path)),
  ];
}

/** A subschema with rules for both numbers and text allows for either. */
function usesOf({ path, rules }: Property): TypedUse[] {
  const [forNumbers, forText] = [NUMBER_RULES, TEXT_RULES].map((keywords) => keywords.find((word) => word in rules));
  if (forNumbers && !forText) return [{ kind: "numberRule", fields: [path], text: forNumbers }];
  return forText && !forNumbers ? [{ kind: "textRule", fields: [path], text: forText }] : [];
}

function distinct(paths: readonly FieldPath[]): FieldPath[] {
  return [...new Map(paths.map((path) => [pathText(path), path])).values()];
}
