import type { BadRecord } from "../../../core/batch/bad-record.js";
import type { Batch } from "../../../core/batch/batch.js";
import type { Column } from "../../../core/columns/column.js";
import { DataError } from "../../../core/errors/errors.js";
import { MIB } from "../../../core/options/sizes.js";
import { plainDataSize, stateSize } from "../../../core/runtime/state.js";
import type { LogicalType, StructType } from "../../../core/schema/logical-type.js";
import { fieldNames, type Schema, schemaOfNames, UNKNOWN_SCHEMA } from "../../../core/schema/schema.js";
import { noteAliases } from "../../../core/stage/column-finder.js";
import type { StageContext } from "../../../core/stage/definition.js";
import { aliasesOf, resolvedColumns } from "../../../core/values/column-names.js";
import { deepCopy } from "../../../core/values/deep-copy.js";
import type { FieldPath, Fields } from "../../../core/values/fields.js";
import { DOUBLE_DIGITS } from "../logical-types.js";
import { asDeclaration, asStruct, changedAt, fileType, settled } from "./file-type.js";
import { DOUBLE, widen } from "./inference.js";
import { notRecord, SAMPLE_ROWS, withFields } from "./misfits.js";

/** Wide records end the sample early, at about this size in memory. */
const SAMPLE_BYTES = 12 * MIB;
const WITH_FRACTION = /[.,]\d*$/;
const NO_FIELDS: StructType = { kind: "struct", fields: [] };

/** The first records, and what they have shown. It is plain data. */
export interface SavedSample {
  readonly seen: StructType;
  readonly records: Fields[];
  readonly bytes: number;
}

/** Holds the first records until the file's types are known. Every record that it takes fits those types. */
export class Sample {
  readonly records: Fields[];
  private seen: StructType;
  private bytes: number;
  /** The types that were chosen for all files of the run, where each file has only the fields of its own records. */
  shared: StructType | undefined;
  private schema = UNKNOWN_SCHEMA;
  private declared = asStruct(UNKNOWN_SCHEMA);

  constructor(
    /** The fields that `--double` names. */
    private readonly doubles: readonly FieldPath[],
    private readonly context: StageContext,
    saved: SavedSample = { seen: NO_FIELDS, records: [], bytes: 0 },
  ) {
    ({ seen: this.seen, records: this.records, bytes: this.bytes } = saved);
  }

  get isComplete(): boolean {
    return this.records.length >= SAMPLE_ROWS || this.bytes >= SAMPLE_BYTES;
  }

  /** Returns how many of the batch's records it took or rejected. */
  *add(batch: Batch<unknown>): Generator<BadRecord, number> {
    this.readSchema();
    const read = batch.reader();
    const cells = new Map<string, Column | undefined>();
    // A whole number that was written as 1.00 shows that its column is for fractions.
    const hasFraction = (name: string, index: number): boolean => {
      if (!cells.has(name)) cells.set(name, batch.spans([[name]])?.[0]);
      const column = cells.get(name);
      return column !== undefined && !column.isEmpty(index) && WITH_FRACTION.test(column.text(index));
    };
    let index = 0;
    for (; index < batch.length && !this.isComplete; index++) {
      try {
        const record = withFields(read(index));
        const before = this.records.length > 0 ? this.seen : inOrder(record, batch.fieldOrder(index));
        let seen = widen(before, this.declared, record) as StructType;
        for (let at = 0; at < seen.fields.length; at++) {
          const { name, type } = seen.fields[at];
          if (type.kind === "number" && hasFraction(name, index))
            seen = { ...seen, fields: seen.fields.with(at, { name, type: DOUBLE }) };
        }
        this.seen = seen;
        this.records.push(deepCopy(record));
        this.bytes += plainDataSize(record) ?? stateSize(record) ?? 0;
      } catch (thrown) {
        yield batch.reject(index, thrown);
      }
    }
    return index;
  }

  save(): SavedSample {
    return { seen: this.seen, records: this.records, bytes: this.bytes };
  }

  /** The type of the file. */
  conclude(): StructType {
    this.readSchema();
    const { seen, schema, records, doubles } = this;
    const { run } = this.context;
    if (records.length > 0 && seen.fields.length + schema.fields.length === 0) throw notRecord("only empty objects");
    const own = this.shared && (asDeclaration(this.shared, seen) as StructType);
    let found: LogicalType = fileType(seen, own ? { ...schema, fields: own.fields } : schema);
    for (const { name, type } of schema.fields) {
      if (type.kind !== "unknown" || !type.conflict) continue;
      run.note(
        "MIXED_TYPES",
        `${name} is declared as both ${type.conflict}, so it is written as neither; give it one type with cast`,
      );
    }
    const names = fieldNames(seen);
    noteAliases(aliasesOf(doubles, names), run);
    for (const path of resolvedColumns(doubles, fieldNames(found as StructType))) {
      const changed = changedAt(found, path, ({ kind }) =>
        ["unknown", "number", "double"].includes(kind) ? DOUBLE : undefined,
      );
      if (!changed && records.length > 0)
        run.note(
          "UNKNOWN_FIELD",
          `--double names ${path.join(".")}, but no such field holds numbers; in CSV, that takes --types`,
        );
      found = changed ?? found;
    }
    return settled(found) as StructType;
  }

  /** The schema grows when a further input is a pipe or is compressed. It is followed if the records so far fit it. */
  private readSchema(): void {
    const input = withoutTypesAt(this.doubles, this.context.inputSchema());
    const schema = this.shared ? { ...input, fields: (asDeclaration(this.shared) as StructType).fields } : input;
    if (JSON.stringify(schema) === JSON.stringify(this.schema)) return;
    const declared = asStruct(schema);
    try {
      this.seen = this.records.reduce((seen, record) => widen(seen, declared, record) as StructType, this.seen);
    } catch (thrown) {
      if (thrown instanceof DataError) return;
      throw thrown;
    }
    this.schema = schema;
    this.declared = declared;
  }
}

/** `--double` overrides a declared type whose values are numbers. */
function withoutTypesAt(paths: readonly FieldPath[], schema: Schema): Schema {
  const isNumeric = (type: LogicalType): boolean =>
    type.kind === "integer" ||
    type.kind === "float" ||
    (type.kind === "decimal" && (type.precision <= DOUBLE_DIGITS || type.scale === 0));
  const { fields } = resolvedColumns(paths, fieldNames(schema)).reduce(
    (struct, path) =>
      (changedAt(struct, path, (type) => (isNumeric(type) ? { kind: "number" } : undefined)) ?? struct) as StructType,
    asStruct(schema),
  );
  return { ...schema, fields };
}

/** JavaScript puts keys such as "2024" first, so the columns take their order from the input where it is known. */
function inOrder(record: Fields, order: readonly string[] = []): StructType {
  return asStruct(schemaOfNames([...new Set(order)].filter((name) => Object.hasOwn(record, name))));
}
