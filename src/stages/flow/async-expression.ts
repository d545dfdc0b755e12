import type { ExpressionOf, Params } from "../../core/expression/expression.js";
import { asText, type Option, refuseCode } from "../../core/options/option.js";

type Evaluate = (record: unknown, params: Params) => unknown;

/** JavaScript over `r` and `params` in which `await` may be used; in code, a function too. */
export function asyncExpressionOption(summary: string): Option<ExpressionOf<never, unknown>, Evaluate> {
  return { summary, placeholder: "EXPR", required: true, role: "code", schema: { type: "string" }, parse };
}

function parse(given: unknown): Evaluate {
  if (typeof given === "function") return (record, params) => given(record, params);
  const code = asText(given);
  try {
    // Parsed in other brackets first, so that text such as `1), (2` cannot pass by pairing up with the wrapper's.
    new Function(`return async () => [${code}\n]`);
    return new Function(`"use strict"; return async (r, params) => (${code}\n);`)();
  } catch (error) {
    return refuseCode(error, "(await fetch(r)).status");
  }
}
