import type { LogicalType } from "../../core/schema/logical-type.js";
import { type Schema, typeOfKey } from "../../core/schema/schema.js";
import type { StageContext } from "../../core/stage/definition.js";
import type { FieldPath } from "../../core/values/fields.js";

/** Checkpoints and shards store this: the type of each field by its dotted name. */
export type SavedTypes = ReadonlyMap<string, LogicalType>;

/** The types of the fields that a grouping reads. Its keys and sums depend on them, so each stays as it was first found. */
export class FieldTypes {
  private readonly found = new Map<string, LogicalType>();
  private schema: Schema | undefined;

  constructor(private readonly context: StageContext) {}

  of(path: FieldPath): LogicalType {
    const name = path.join(".");
    const known = this.found.get(name);
    if (known) return known;
    // A table's schema is open until its header has been read, as it is when a checkpoint is loaded.
    if (!this.schema?.fields.length) this.schema = this.context.inputSchema();
    const type = typeOfKey(this.schema, path);
    if (type.kind !== "unknown" && path.length > 0) this.found.set(name, type);
    return type;
  }

  save(): SavedTypes {
    return this.found;
  }

  load(saved: SavedTypes): void {
    for (const [name, type] of saved) if (!this.found.has(name)) this.found.set(name, type);
  }
}
