import { deepCopy } from "../values/deep-copy.js";
import type { FieldPath } from "../values/fields.js";
import { isPlainObject } from "../values/fields.js";
import { compileWithBuiltIns } from "./built-in-names.js";
import { changesInPlace } from "./changes.js";
import { fieldsUsed } from "./fields-used.js";
import type { CodeSyntax } from "./syntax.js";
import { syntaxOfFunction, syntaxOfText } from "./syntax.js";
import { refuseUndefinedNames } from "./undefined-names.js";

/** The values of a pipeline's parameters, by name. */
export type Params = Readonly<Record<string, unknown>>;

/** JavaScript over `r` and `params` as text, or a function of the same two. */
export type ExpressionOf<In, Out> = string | ((record: In, params: Params) => Out);

type Evaluate = (record: unknown, acc?: unknown) => unknown;
type UserFunction = (...args: unknown[]) => unknown;

/** The forms of expression beyond a plain one over `r`. */
export interface ExpressionForm {
  /** It may use `await`. */
  readonly isAsync?: boolean;
  /** It also has `acc`, which a function gets before the record. */
  readonly hasAcc?: boolean;
  /** @internal Its value is used only as true or false. */
  readonly isCondition?: boolean;
}

/** The user's code for one record. Only the text form can be sent to another thread. */
export class Expression {
  /**
   * Gives the function to call for each record.
   *
   * @example
   * const test = expression.bind(context.params);
   */
  readonly bind: (params: Params) => Evaluate;
  /** @internal Absent if the code could not be parsed, as a native function cannot. */
  readonly syntax: CodeSyntax | undefined;
  /** @internal Whether it was given as text, and so can refer to no variable of the caller's. */
  readonly isText: boolean;
  /** @internal The code as text, for messages. */
  readonly source: string;

  /** @internal */
  constructor(code: ExpressionOf<never, unknown>, form: ExpressionForm = {}) {
    this.isText = typeof code !== "function";
    this.source = String(code);
    const recordIndex = form.hasAcc ? 1 : 0;
    const calling = (user: UserFunction, params: Params): Evaluate =>
      form.hasAcc ? (record, acc) => user(acc, record, params) : (record) => user(record, params);
    const syntax = typeof code === "function" ? syntaxOfFunction(code, recordIndex) : syntaxOfText(code, recordIndex);
    this.syntax = syntax && { ...syntax, isCondition: form.isCondition };
    if (typeof code === "function") {
      this.bind = (params) => calling(code as UserFunction, params);
      return;
    }
    const head = `"use strict"; return ${form.isAsync ? "async " : ""}(${form.hasAcc ? "r, acc" : "r"}) =>`;
    // It is parsed in other brackets first, so that text such as `1), (2` cannot pair up with the wrapper's.
    new Function(`${head} [${code}\n]`);
    const compiled = compileWithBuiltIns<Evaluate>(`${head} (${code}\n);`);
    if (this.syntax) refuseUndefinedNames(this.syntax, form.hasAcc ? ["r", "acc"] : ["r"]);
    this.bind = compiled;
    if (this.syntax?.mayBeFunction) {
      const value = compileWithBuiltIns(`"use strict"; return (${code}\n);`);
      this.bind = (params) => {
        const user = valueOrNothing(() => value(params));
        return typeof user === "function" ? calling(user as UserFunction, params) : compiled(params);
      };
    }
  }

  /** @internal As `bind`, for a stage whose code must leave the record as it is. Code that would change it gets a copy. */
  bindReadOnly(params: Params): Evaluate {
    const evaluate = this.bind(params);
    return this.syntax && changesInPlace(this.syntax) ? (record) => evaluate(deepCopy(record)) : evaluate;
  }

  /** The fields of `r` that the code reads. It is `[[]]`, the whole record, where that cannot be determined. */
  fields(): FieldPath[] {
    return this.syntax ? fieldsUsed(this.syntax) : [[]];
  }
}

/** The expressions in the value of an option: the value itself, or members of it, as for `set` and `route`. */
export function expressionsIn(value: unknown): Expression[] {
  const members = [value].flat().flatMap((item) => (isPlainObject(item) ? Object.values(item) : [item]));
  return members.filter((member) => member instanceof Expression);
}

/** An expression that throws does so again for each record, where the error has a place. */
function valueOrNothing(evaluate: () => unknown): unknown {
  try {
    return evaluate();
  } catch {
    return undefined;
  }
}
