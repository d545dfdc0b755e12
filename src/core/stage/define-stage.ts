import { UsageError } from "../errors/errors.js";
import { type Givens, type Options, readOptions, type Spelling } from "../options/options.js";
import { Stage } from "../streams/stage.js";
import { isPlainObject } from "../values/fields.js";
import type { Description, Invocation, Kind, Kinds, StageDefinition } from "./definition.js";
import type { ReaderDefinition } from "./reader.js";
import type { WriterDefinition } from "./writer.js";

/** The main argument, if there is one, and then the other options. */
export type Arguments<O extends Options, Main> = [Main] extends [keyof O]
  ? [argument: NonNullable<O[Main]["default"]>, options?: Omit<Givens<O>, Main>]
  : [options?: Givens<O>];

/** A main argument that has a pattern may be left out. */
type OptionsOnly<O extends Options, Pattern> = Pattern extends RegExp ? [options: Givens<O>] : never;

/** What `defineStage` returns. Annotate it to say more about its records than their kind does. */
export type StageFactory<Args extends unknown[], Takes extends Kind, Gives> = Gives extends Kind
  ? <Out extends Kinds[Gives] = Kinds[Gives]>(...args: Args) => Stage<Kinds[Takes], Out>
  : <T extends Kinds[Takes] = Kinds[Takes]>(...args: Args) => Stage<T, T>;

const definitions = new WeakMap<object, StageDefinition>();

/**
 * Makes a stage from its definition. The result makes a Node `Transform` each time that it is called.
 *
 * @example
 * const shout = defineStage({
 *   name: "shout", summary: "Put text in capitals", takes: "text", gives: "text", scales: "per-record",
 *   start: () => ({ push: (batch) => batch.map((line) => line.toUpperCase()) }),
 * });
 * await pipeline(fromFile("in.txt"), lines(), shout(), toStdout());
 */
export function defineStage<
  Takes extends Kind,
  Gives extends Kind | "same",
  O extends Options = Record<never, never>,
  Main extends (keyof O & string) | undefined = undefined,
  Pattern extends RegExp | undefined = undefined,
>(
  typed: StageDefinition<O, Takes, Gives> & { readonly argument?: Main; readonly argumentPattern?: Pattern },
): StageFactory<Arguments<O, Main> | OptionsOnly<O, Pattern>, Takes, Gives> {
  const definition = typed as unknown as StageDefinition;
  checkDefinition(definition);
  const factory = (...args: unknown[]): Stage<unknown, unknown> => new Stage(invocationWithArguments(definition, args));
  definitions.set(factory, definition);
  return factory as unknown as StageFactory<Arguments<O, Main> | OptionsOnly<O, Pattern>, Takes, Gives>;
}

/** As `defineStage`, for a reader. */
export const defineReader = defineStage as <
  Gives extends Kind,
  O extends Options = Record<never, never>,
  Main extends (keyof O & string) | undefined = undefined,
>(
  definition: ReaderDefinition<O, Gives, "bytes"> & { readonly argument?: Main },
) => StageFactory<Arguments<O, Main>, "bytes", Gives>;

/** As `defineStage`, for a writer. */
export const defineWriter = defineStage as <Takes extends Kind, O extends Options = Record<never, never>>(
  definition: WriterDefinition<O, Takes, "bytes">,
) => StageFactory<Arguments<O, undefined>, Takes, "bytes">;

/** The definition behind a function that `defineStage` made. */
export function definitionOf(factory: unknown): StageDefinition | undefined {
  return typeof factory === "function" ? definitions.get(factory) : undefined;
}

export function invocationOf<D extends Description>(
  definition: D,
  given: object = {},
  spell?: Spelling,
): Invocation<D> {
  const options = readOptions(definition.options ?? {}, given, definition.name, spell);
  const special = (definition as Partial<StageDefinition>).specialise?.(options);
  return { definition: special ? specialised(definition, special) : definition, given: { ...given }, options };
}

/** A definition with some of its members, and of its traits, replaced. */
export function specialised<D extends Partial<StageDefinition>>(definition: D, special: Partial<StageDefinition>): D {
  return { ...definition, ...special, traits: { ...definition.traits, ...special.traits } };
}

export function invocationWithArguments<D extends Description>(definition: D, args: readonly unknown[]): Invocation<D> {
  const { name, argumentPattern } = definition;
  const argument = argumentPattern && isPlainObject(args[0]) ? undefined : definition.argument;
  const options = args[argument === undefined ? 0 : 1] ?? {};
  if (!isPlainObject(options)) throw new UsageError("BAD_OPTION", "the options must be an object", { stage: name });
  return invocationOf(definition, argument === undefined ? options : { ...options, [argument]: args[0] });
}

/** Plain JavaScript gets no help from the types. */
function checkDefinition(definition: StageDefinition): void {
  const kinds = ["bytes", "text", "sequence", "any"];
  const choices = { takes: kinds, gives: [...kinds, "same"], scales: ["per-record", "mergeable", "ordered"] };
  const refuse = (reason: string): never => {
    throw new UsageError("BAD_DEFINITION", reason, { stage: definition.name });
  };
  if (!/^[a-z][a-z0-9-]*$/.test(definition.name ?? "")) refuse("a stage needs a name in kebab case");
  if (typeof definition.start !== "function") refuse("a stage needs a start function");
  for (const key of ["takes", "gives", "scales"] as const) {
    if (!choices[key].includes(definition[key])) refuse(`${key} must be one of: ${choices[key].join(", ")}`);
  }
  if (definition.argument !== undefined && !definition.options?.[definition.argument]) {
    refuse(`its argument, ${definition.argument}, is not among its options`);
  }
}
