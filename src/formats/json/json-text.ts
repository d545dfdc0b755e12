import type { Batch, Results } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { jsonObjects } from "../../core/columns/text.js";
import { hasIntegerKey, stringify, stringifyInOrder } from "../../core/values/stringify.js";

/** Each record as JSON on one line, if that needs no record to be built. One that came as JSON keeps its text. */
export function jsonColumn(batch: Batch<unknown>): Column | undefined {
  const source = batch.sourceText("json");
  const names = batch.fieldNames;
  if (source || !names?.length) return source;
  const columns = batch.tableSpans(names.map((name) => [name]));
  return columns && jsonObjects(names, columns);
}

/** Each record as JSON on one line. With `bareStrings`, a record that is a string stays as it is. */
export function jsonLines(batch: Batch<unknown>, bareStrings = false): Results<string> {
  const column = jsonColumn(batch);
  if (column) {
    const texts = Array.from(batch.rows, (_, index) => column.text(index));
    return [
      batch.derive(bareStrings ? texts.map((text) => (text[0] === '"' ? String(JSON.parse(text)) : text)) : texts),
    ];
  }
  const read = batch.reader();
  return batch.mapIndexes((index) => {
    const record = read(index);
    if (bareStrings && typeof record === "string") return record;
    return hasIntegerKey(record) ? stringifyInOrder(record, batch.fieldOrder(index)) : stringify(record);
  });
}
