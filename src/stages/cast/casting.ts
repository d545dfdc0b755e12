import type { Batch, Results } from "../../core/batch/batch.js";
import { replaceFields } from "../../core/batch/replace-fields.js";
import { type Conversion, conversionTo } from "../../core/cast/conversion.js";
import { convertColumn, decidedBy } from "../../core/cast/convert-column.js";
import type { NamedType } from "../../core/cast/type-list.js";
import { faultsIn } from "../../core/columns/column.js";
import { checkState } from "../../core/runtime/state.js";
import { editedSchema } from "../../core/schema/edited.js";
import type { LogicalType } from "../../core/schema/logical-type.js";
import { fieldNames, type Schema, typeNamed } from "../../core/schema/schema.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { numberSyntaxOf } from "../../core/stage/field-syntax.js";
import { FieldWatch, type FieldWatchState } from "../../core/stage/field-watch.js";
import { resolvedColumns, unaliased } from "../../core/values/column-names.js";
import { type FieldPath, hasColumn, isPlainObject, parseFieldPath } from "../../core/values/fields.js";

export interface FieldCast {
  readonly path: FieldPath;
  readonly type: NamedType;
  /** Whether it is right for no record to have the field. */
  readonly mayBeAbsent?: boolean;
}

export interface CastingRules {
  readonly zone: string | undefined;
  /** Whether a string of unknown type is parsed as JSON if it looks like an object or an array. */
  readonly parsesJson: boolean;
}

/** For each field of timestamps whose first value has been seen, whether they are in UTC. */
type Decisions = readonly (readonly [name: string, isUtc: boolean])[];

/** Checkpoints and shards store this. */
interface CastingState {
  readonly watch: FieldWatchState;
  readonly decisions?: Decisions;
}

/** The last type that is given for a field is the one that counts. */
export function castsOf(named: readonly (readonly [string, NamedType])[]): FieldCast[] {
  return Array.from(new Map(named), ([name, type]) => ({ path: parseFieldPath(name), type }));
}

/** The schema after some fields have been given types. It gains no field that the records are known to lack. */
export function castSchema(
  input: Schema,
  casts: readonly FieldCast[],
  typeOf: (cast: FieldCast) => LogicalType,
): Schema {
  const names = fieldNames(input);
  const found = casts
    .map((cast) => ({ path: resolvedColumns([cast.path], names)[0], type: typeOf(cast) }))
    .filter(({ path }) => input.isOpen || hasColumn(names, path));
  const edit = { kind: "set", paths: found.map(({ path }) => path) } as const;
  const types = found.map(({ type }) => type);
  return { ...editedSchema(input, edit, types), columns: input.columns };
}

/** Converts some fields of each record. */
export class Casting implements Step {
  private readonly watch: FieldWatch;
  private decisions = new Map<string, boolean>();
  private input: Schema | undefined;

  /** `further` gives the casts that follow from the input's schema. */
  constructor(
    private readonly named: readonly FieldCast[],
    private readonly rules: CastingRules,
    private readonly context: StageContext,
    private readonly further: (input: Schema) => FieldCast[] = () => [],
  ) {
    const expected = named.filter(({ mayBeAbsent }) => !mayBeAbsent).map(({ path }) => path);
    this.watch = new FieldWatch(expected, context, () => true);
  }

  push(batch: Batch<unknown>): Results<unknown> {
    this.watch.begin(batch);
    this.watch.look(batch);
    this.input ??= this.context.inputSchema();
    const { input } = this;
    const casts = [...this.named, ...this.further(input)];
    if (casts.length === 0) return [batch];
    const paths = casts.map(({ path }) => path);
    // Editing may respell JSON text, so it must not depend on which other records share the batch.
    const isJsonText = !batch.fieldNames && batch.spans([[]]) !== undefined;
    const changed = batch
      .alsoReading(paths)
      .columns(paths)
      .flatMap((source, at) => {
        const name = paths[at].join(".");
        const open = this.conversionOf(casts[at], input, batch.kind === "row");
        const conversion = decidedBy(source, open);
        if (conversion !== open && "isUtc" in conversion.type) this.decisions.set(name, conversion.type.isUtc);
        const syntax = numberSyntaxOf(paths[at], this.context);
        const column = source.isPresent ? convertColumn(source, conversion, { name, syntax }) : source;
        return column === source && !isJsonText ? [] : [{ path: unaliased(paths[at], batch.aliases), column }];
      });
    return replaceFields(batch, changed, faultsIn(changed.map(({ column }) => column)));
  }

  end(): void {
    this.watch.end();
  }

  schema(input: Schema): Schema {
    return castSchema(input, [...this.named, ...this.further(input)], (cast) => this.conversionOf(cast, input).type);
  }

  assumptions(): Decisions {
    return [...this.decisions].sort();
  }

  startPart(decisions: Decisions = []): void {
    this.decisions = new Map(decisions);
  }

  savePart(): CastingState {
    return this.save();
  }

  save(): CastingState {
    return { watch: this.watch.save(), decisions: this.assumptions() };
  }

  load({ watch, decisions = [] }: CastingState): void {
    checkState(isPlainObject(watch) && Array.isArray(decisions));
    this.watch.load(watch);
    this.decisions = new Map([...decisions, ...this.decisions]);
  }

  private conversionOf({ path, type: named }: FieldCast, input: Schema, isRow = false): Conversion {
    const from = typeNamed(input, path);
    const conversion = conversionTo(named, this.rules.zone, from);
    const { type, isUndecided } = conversion;
    if (type.kind === "json" && from.kind === "unknown")
      return { type, parses: isRow ? "all" : this.rules.parsesJson ? "containers" : undefined };
    const isUtc = this.decisions.get(path.join("."));
    return isUndecided && isUtc !== undefined && type.kind === "timestamp" ? { type: { ...type, isUtc } } : conversion;
  }
}
