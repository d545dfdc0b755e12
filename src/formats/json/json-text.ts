import type { Batch, Results } from "../../core/batch/batch.js";
import type { Block } from "../../core/batch/block.js";
import { stringify } from "../../core/values/stringify.js";
import { QUOTE } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import { FLAGS, MULTILINE, START } from "../../kernels/layout.js";
import { JsonBlock } from "./block.js";
import { layOut } from "./layout.js";

/** Whether records are JSON text already, each on one line, and so can be copied out as they came. */
export function isPlainJson(block: Block<unknown>, rows: Int32Array, noStrings = false): block is JsonBlock {
  if (!(block instanceof JsonBlock)) return false;
  const first = block.rowIndex(0);
  const { words, bytes } = heap;
  for (let index = 0; index < rows.length; index++) {
    const at = first + rows[index] * block.stride;
    if (words[at + FLAGS] & MULTILINE || (noStrings && bytes[words[at + START]] === QUOTE)) return false;
  }
  return true;
}

/** Each record as JSON on one line. One that came as JSON keeps the text of every token. */
export function jsonLines(batch: Batch<unknown>, bareStrings = false): Results<string> {
  const { block } = batch;
  if (!(block instanceof JsonBlock)) {
    return batch.map((record) => (bareStrings && typeof record === "string" ? record : stringify(record)));
  }
  const texts = Array.from(batch.rows, (row) => {
    const text = block.text(row);
    if (bareStrings && text[0] === '"') return String(JSON.parse(text));
    return block.word(row, FLAGS) & MULTILINE ? layOut(text) : text;
  });
  return [batch.derive(texts)];
}
