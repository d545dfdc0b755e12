import type { FieldPath } from "../values/fields.js";
import { fieldsUsed } from "./fields-used.js";

/** The values of a pipeline's parameters, by name. */
export type Params = Readonly<Record<string, unknown>>;

/** JavaScript over `r` and `params` as text, or a function of the same two. */
export type ExpressionOf<In, Out> = string | ((record: In, params: Params) => Out);

type Evaluate = (record: unknown) => unknown;

/** The user's code for one record. Only the text form can be sent to another thread or read for its fields. */
export class Expression {
  /**
   * Gives the function to call for each record.
   *
   * @example
   * const test = expression.bind(context.params);
   */
  readonly bind: (params: Params) => Evaluate;
  private readonly source?: string;

  /** @internal */
  constructor(code: ExpressionOf<unknown, unknown>) {
    if (typeof code === "function") {
      this.bind = (params) => (record) => code(record, params);
      return;
    }
    // Parsed alone first, so that text such as `1), (2` cannot pass by pairing up with the wrapper's brackets.
    new Function(`return [${code}\n]`);
    this.bind = new Function("params", `"use strict"; return (r) => (${code}\n);`) as Expression["bind"];
    this.source = code;
  }

  /** The fields of `r` that the code reads. It is `[[]]`, the whole record, where that cannot be told. */
  fields(): FieldPath[] {
    return this.source === undefined ? [[]] : fieldsUsed(this.source);
  }
}
