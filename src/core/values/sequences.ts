import { isObject } from "./fields.js";

export function isSequenced(record: unknown): record is Sequenced {
  return isObject(record) && typeof record.sequence === "string";
}

/** Whether a record is two sequence records, as `pair` gives them. */
export function isPair(record: unknown): record is { first: Sequenced; second: Sequenced } {
  return isObject(record) && !isSequenced(record) && isSequenced(record.first) && isSequenced(record.second);
}

/** The least that a stage for sequences needs of a record. */
export interface Sequenced {
  sequence: string;
  quality?: string;
}
