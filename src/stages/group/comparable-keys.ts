import { Column } from "../../core/columns/column.js";
import { comparable } from "../../core/columns/comparable.js";
import { KeyTable, savedKeys } from "../../core/columns/key-table.js";
import { identityKeys, valuesOfKey } from "../../core/columns/keys.js";
import { concatenated } from "../../core/columns/text.js";
import type { LogicalType } from "../../core/schema/logical-type.js";
import type { StageContext } from "../../core/stage/definition.js";
import type { FieldPath } from "../../core/values/fields.js";
import type { Measures } from "./measures.js";
import { type SavedValues, storePrefix } from "./value-stores.js";

export type KeyRemaker = (
  keys: Column,
  stores: readonly SavedValues[],
) => { readonly keys: Column; readonly stores: readonly SavedValues[] };

/** For a saved state in whose keys and distinct values times and decimals are still spelled as their files spell them. */
export function keyRemaker(
  keyPaths: readonly FieldPath[],
  measures: Measures,
  typeOf: (path: FieldPath) => LogicalType,
  context: StageContext,
): KeyRemaker {
  return (old, stores) => {
    const { arena } = old;
    const keys = keyPaths.length > 0 ? remade(old, keyPaths.map(typeOf), () => 0) : old;
    const remakePairs = (saved: SavedValues, at: number): SavedValues => {
      const field = measures.fields.find(({ distinct }) => distinct === measures.stores[at].store);
      if (!field || saved.values instanceof Float64Array) return saved;
      const prefix = storePrefix(at);
      const pairs = savedKeys(saved.values, saved.ids.length, arena);
      const values = remade(pairs, [typeOf(field.path)], (index) => old.byteLength(saved.ids[index]) + prefix.length);
      const table = new KeyTable(context.scratch);
      const pairIds = table.add(concatenated([keys.take(saved.ids, arena), prefix, values], pairs.length, arena));
      const ids = new Int32Array(table.size);
      for (const [index, id] of pairIds.entries()) ids[id] = saved.ids[index];
      const result = { ids, values: table.save() };
      table.free();
      return result;
    };
    return { keys, stores: stores.map(remakePairs) };
  };
}

/** `skipped` gives the number of bytes before the key in each cell. */
function remade(saved: Column, types: readonly LogicalType[], skipped: (index: number) => number): Column {
  const keys = Array.from({ length: saved.length }, (_, index) =>
    valuesOfKey(saved.start(index) + skipped(index), saved.end(index)),
  );
  const valuesAt = (at: number): unknown[] => keys.map((values) => values[at]);
  return identityKeys(types.map((type, at) => comparable(Column.of(valuesAt(at), saved.arena), type)));
}
