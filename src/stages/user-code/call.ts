import { asText, option, refuse } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { UNKNOWN_ORIGINS } from "../../core/values/field-origin.js";
import { type Fields, isPlainObject } from "../../core/values/fields.js";
import { loadTarget, modulesOf, targetOption, type UserFunction } from "./call-target.js";
import { callEach } from "./caller.js";

export interface CallOptions {
  arg?: unknown;
  named?: Fields | string | readonly string[];
  keep?: boolean;
  pure?: boolean;
  retries?: number;
  backoff?: number;
}

/** The records that a function's result stands for. */
type Given<Result> = Result extends Generator<infer T> | AsyncGenerator<infer T> ? T : Awaited<Result>;

/**
 * Applies a function to each record. It may be async, and a generator gives any number of records.
 *
 * @example
 * records(fromFile("urls.txt"), lines(), call("./fetch.ts#title", { retries: 3, named: { lang: "en" } }))
 */
export const call: {
  <In>(
    target: string | ((record: In, ...more: never[]) => unknown),
    options: CallOptions & { keep: true },
  ): Stage<In, In>;
  <In, Result>(
    target: string | ((record: In, ...more: never[]) => Result),
    options?: CallOptions,
  ): Stage<In, Given<Result>>;
} = defineStage({
  name: "call",
  summary: "Apply a function from a JavaScript or TypeScript module to each record",
  family: "Reshape",
  argument: "function",
  options: {
    function: targetOption("The module, and the name of its export"),
    arg: option.list(
      option.custom<unknown, unknown>({
        summary: "An argument after the record; repeat for more",
        placeholder: "VALUE",
        schema: {},
        parse: (given) => given,
      }),
    ),
    named: option.list(
      option.custom<Fields | string, Fields>({
        summary: "A member of an object given as the last argument; repeat for more",
        placeholder: "KEY=VALUE",
        schema: { type: ["object", "string"] },
        parse(given) {
          if (isPlainObject(given)) return given;
          const [key, value] = asText(given).split(/=(.*)/s);
          return key && value !== undefined ? { [key]: value } : refuse("KEY=VALUE", given);
        },
      }),
    ),
    keep: option.flag({ summary: "Call it for its effect, and pass the record on" }),
    pure: option.flag({ summary: "It keeps no state, and so may run on all cores" }),
    retries: option.integer({ summary: "How many more times to try a call that throws", default: 0 }),
    backoff: option.integer({
      summary: "Milliseconds before the first retry; each later wait is twice as long",
      default: 100,
    }),
  },
  examples: [{ command: ["call", "node:path#basename", "--arg", ".txt"], input: "notes/a.txt\n", output: "a\n" }],
  takes: "any",
  gives: "any",
  traits: {
    origins: () => UNKNOWN_ORIGINS,
  },
  scales: "ordered",
  specialise: ({ keep, pure }) => ({ gives: keep ? "same" : "any", scales: pure ? "per-record" : "ordered" }),
  dependencies: { loads: (options) => modulesOf(options.function) },
  start(options, context) {
    const { arg, named } = options;
    const more = named.length > 0 ? [...arg, Object.fromEntries(named.flatMap((some) => Object.entries(some)))] : arg;
    let loading: Promise<UserFunction> | undefined;
    const load = (): Promise<UserFunction> => {
      loading ??= loadTarget(options.function).then((user) =>
        more.length === 0 ? user : (record) => user(record, ...more),
      );
      return loading;
    };
    return {
      push: (batch) => load().then((user) => callEach(batch, user, options, context)),
      // A missing export is an error even if no record came.
      end: () => load().then(() => undefined),
    };
  },
});
