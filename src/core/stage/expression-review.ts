import { constantCondition } from "../expression/conditions.js";
import { expressionsIn } from "../expression/expression.js";
import { foreignIdioms } from "../expression/foreign-idioms.js";
import { paramMistakes, refuseUnknownParams } from "../expression/params-used.js";
import type { StageContext } from "./definition.js";

/** Refuses, or warns of, the mistakes in a stage's expressions that can be seen without any data. */
export function reviewExpressions(options: object, { run, params }: StageContext): void {
  for (const expression of Object.values(options).flatMap(expressionsIn)) {
    refuseUnknownParams(expression, params);
    const { syntax } = expression;
    for (const message of syntax
      ? [...foreignIdioms(syntax), ...constantCondition(syntax), ...paramMistakes(syntax, params)]
      : [])
      run.note("SUSPECT_EXPRESSION", message);
  }
}
