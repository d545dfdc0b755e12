import type { Batch } from "../batch/batch.js";
import type { Run } from "../runtime/run.js";
import { type Aliases, aliasesOf, aliasNote } from "../values/column-names.js";
import type { FieldPath } from "../values/fields.js";

/**
 * Finds the columns that a stage's options name in another letter case. The result depends only on each batch's own
 * columns, so it is the same on every thread, and files that spell a name differently are all read.
 */
export class ColumnFinder {
  private columns: readonly string[] | undefined;
  private aliases: Aliases | undefined;

  constructor(
    private readonly paths: readonly FieldPath[],
    private readonly run: Run,
  ) {}

  aliasesFor({ fieldNames, kind }: Batch<unknown>): Aliases | undefined {
    if (!fieldNames || kind === "sequence" || kind === "pair") return undefined;
    if (fieldNames !== this.columns) this.aliases = aliasesOf(this.paths, fieldNames);
    this.columns = fieldNames;
    if (!this.aliases?.size) return undefined;
    noteAliases(this.aliases, this.run);
    return this.aliases;
  }
}

export function noteAliases(aliases: Aliases, run: Run): void {
  for (const [name, column] of aliases) run.note("OTHER_LETTER_CASE", aliasNote(name, column));
}
