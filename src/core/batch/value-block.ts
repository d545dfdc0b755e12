import type { Arena } from "../../kernels/arena.js";
import { Column } from "../columns/column.js";
import type { Place } from "../errors/errors.js";
import type { Block, Lineage, RecordKind } from "./block.js";

/** The text with which unchanged records came, for a writer of the same format. */
export interface SourceText {
  readonly format: string;
  readonly texts: readonly string[];
}

/** Records that are JavaScript values already. */
export class ValueBlock<T> implements Block<T> {
  constructor(
    readonly values: readonly T[],
    private readonly lineage: Lineage,
    readonly kind?: RecordKind,
    readonly source?: SourceText,
  ) {}

  record(row: number): T {
    return this.values[row];
  }

  reader(rows: Int32Array): (index: number) => T {
    const { values } = this;
    return (index) => values[rows[index]];
  }

  sourceText(syntax: string, rows: Int32Array, arena: Arena): Column | undefined {
    const { source } = this;
    if (source?.format !== syntax) return undefined;
    return Column.of(
      Array.from(rows, (row) => source.texts[row]),
      arena,
    );
  }

  place(row: number): Place {
    return this.lineage.place(row);
  }

  original(row: number): Uint8Array | string | undefined {
    return this.lineage.original(row) ?? this.source?.texts[row];
  }

  fieldOrder(row: number): readonly string[] | undefined {
    return this.lineage.fieldOrder?.(row);
  }
}
