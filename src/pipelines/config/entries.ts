import { isAbsolute, join } from "node:path";
import { describeValue, UsageError } from "../../core/errors/errors.js";
import { camelCase } from "../../core/errors/names.js";
import { expressionsIn, type Params } from "../../core/expression/expression.js";
import { referencesIn } from "../../core/expression/params-used.js";
import type { Note } from "../../core/notes/note.js";
import type { Option } from "../../core/options/option.js";
import { findOption, type Options, readOption } from "../../core/options/options.js";
import { schemeOf, withoutSecrets } from "../../core/options/urls.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Description, Invocation } from "../../core/stage/definition.js";
import { Stage } from "../../core/streams/stage.js";
import { type Fields, isPlainObject } from "../../core/values/fields.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { type Catalogue, findNamed, unknownName } from "../plan/catalogue.js";
import { type ConfigDocument, type KeyPath, QUOTE_IT } from "./document.js";
import { Parameters } from "./params.js";
import { takesText, takesTextMembers } from "./text-options.js";

/** A placeholder for a stage that could not be read, so that those after it can still be checked. */
const ANYTHING: Invocation = invocationOf({
  name: "anything",
  summary: "Take and give anything",
  takes: "any",
  gives: "any",
  scales: "ordered",
  traits: { opaque: true },
  start: () => ({ push: (batch) => batch }),
});

/** Reads the stages, sources and sinks of a pipeline file. It records each problem with its position, and continues. */
export class Entries {
  readonly problems: UsageError[];
  /** The warnings about the file's text. */
  readonly notes: Note[];
  parameters: Parameters;
  /** By the options of an invocation, which its planned copies share. */
  private readonly keyPaths = new Map<object, KeyPath>();

  constructor(
    private readonly document: ConfigDocument,
    public catalogue: Catalogue,
  ) {
    this.problems = [...document.problems];
    this.notes = [...document.notes];
    this.parameters = new Parameters(document);
  }

  get params(): Params {
    return this.parameters.values;
  }

  /** Calls `read`. If it throws a usage error, that is recorded at this key path and the result is `undefined`. */
  at<T>(keyPath: KeyPath, read: () => T, part?: "key"): T | undefined {
    try {
      return read();
    } catch (error) {
      this.note(keyPath, error, undefined, part);
      return undefined;
    }
  }

  note(keyPath: KeyPath, error: unknown, stage?: string, part?: "key"): void {
    if (!(error instanceof UsageError)) throw error;
    const place = this.document.placeOf(keyPath, part);
    // A line of the pipeline file must not seem to be one of another file that the error is about.
    const { code, reason, file, hint, cause } = error;
    const isAboutOther = file !== undefined && file !== place.file && error.line === undefined;
    const own = isAboutOther ? new UsageError(code, `${file}: ${reason}`, { stage: error.stage, hint, cause }) : error;
    this.problems.push(own.locate({ ...place, stage }));
  }

  /** The problems in file order, without duplicates. */
  sortedProblems(): UsageError[] {
    const distinct = new Map(this.problems.map((problem) => [problem.message, problem]));
    return [...distinct.values()].sort((a, b) => (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0));
  }

  /** Where a stage, source or sink was written. */
  keyPathOf({ options }: Invocation<Description>): KeyPath {
    return this.keyPaths.get(options) ?? [];
  }

  stages(given: unknown, keyPath: KeyPath): Invocation[] {
    return this.each(given, keyPath, (entry, place) =>
      entry instanceof Stage
        ? entry.invocation
        : (this.at(place, () => this.invocation(entry, place, "stage", this.catalogue.stages)) ?? ANYTHING),
    );
  }

  /** Sources or sinks. A bare string is a path for the first definition in `known`. */
  ends<D extends Description>(given: unknown, keyPath: KeyPath, what: string, known: readonly D[]): Invocation<D>[] {
    return this.each(given, keyPath, (entry, place) =>
      typeof entry === "object" ? this.invocation(entry, place, what, known) : this.withOptions(known[0], entry, place),
    );
  }

  /** Validates and prepares options. If any is invalid it returns `undefined`, or with `keepsValid` the valid ones. */
  options(options: Options, given: Fields, keyPath: KeyPath, stage?: string, keepsValid = false): Fields | undefined {
    const before = this.problems.length;
    const entries = Object.entries(given).map(([key, value]) => [
      camelCase(key),
      this.option(options, key, value, [...keyPath, key], stage),
    ]);
    return this.problems.length === before || keepsValid
      ? Object.fromEntries(entries.filter(([, value]) => value !== undefined))
      : undefined;
  }

  private each<T extends Invocation<Description>>(
    given: unknown,
    keyPath: KeyPath,
    read: (entry: unknown, keyPath: KeyPath) => T | undefined,
  ): T[] {
    if (given === undefined || given === null) return [];
    const items = Array.isArray(given)
      ? given.map((entry, index) => ({ entry, place: [...keyPath, index] }))
      : [{ entry: given, place: keyPath }];
    return items.flatMap(({ entry, place }) => {
      const invocation = this.at(place, () => read(entry, place));
      if (invocation) this.keyPaths.set(invocation.options, place);
      return invocation ?? [];
    });
  }

  private invocation<D extends Description>(
    entry: unknown,
    keyPath: KeyPath,
    what: string,
    known: readonly D[],
  ): Invocation<D> | undefined {
    const pairs = isPlainObject(entry)
      ? Object.entries(entry)
      : typeof entry === "string"
        ? [[entry, null] as const]
        : [];
    if (pairs.length !== 1) {
      const found = pairs.length > 1 ? `the keys ${pairs.map(([key]) => key).join(", ")}` : describeValue(entry);
      const hint = "Begin each with a dash, and indent its options under its name.";
      throw new UsageError("BAD_CONFIG", `expected one ${what}, but found ${found}`, { hint });
    }
    const [[name, value]] = pairs;
    const definition = findNamed(known, name);
    if (definition) return this.withOptions(definition, value, [...keyPath, name]);
    const [first, ...rest] = name.split(" ");
    if (rest.length === 0 || !findNamed(known, first)) throw unknownName(what, name, known);
    const shown = schemeOf(rest[0]) ? withoutSecrets(rest[0]) : rest.join(" ");
    throw new UsageError("BAD_CONFIG", `there is no ${what} ${first} ${shown}`, {
      hint: `Write it as ${first}: ${shown}`,
    });
  }

  private withOptions<D extends Description>(
    definition: D,
    value: unknown,
    keyPath: KeyPath,
  ): Invocation<D> | undefined {
    const { name: stage, argument, options = {} } = definition;
    const isCode = argument !== undefined && options[argument].role === "code";
    const mayBeArgument = isCode || (argument !== undefined && takesMapping(options[argument]));
    const isOptions =
      isPlainObject(value) && (!mayBeArgument || Object.keys(value).some((key) => camelCase(key) === argument));
    if (isOptions || value === null || value === undefined) {
      const given = this.options(options, isOptions ? value : {}, keyPath, stage);
      return given && invocationOf(definition, given);
    }
    if (argument === undefined) {
      throw new UsageError("BAD_CONFIG", `takes only named options, not ${describeValue(value)}`, { stage });
    }
    const before = this.problems.length;
    const given = this.option(options, argument, value, keyPath, stage);
    return this.problems.length === before ? invocationOf(definition, { [argument]: given }) : undefined;
  }

  private option(options: Options, key: string, value: unknown, keyPath: KeyPath, stage?: string): unknown {
    const option = findOption(options, key);
    const read = (): unknown => {
      if (option?.role === "code" && typeof value === "object" && !isWordList(option, value)) {
        throw new UsageError("BAD_CONFIG", `YAML read this as ${describeValue(value)}, not as text`, {
          stage,
          hint: QUOTE_IT,
        });
      }
      const given = option ? this.prepare(option, value, keyPath) : value;
      const expressions = expressionsIn(readOption(options, key, given, stage));
      // The members of a branch were verified as they were prepared.
      for (const expression of option?.members ? [] : expressions) {
        try {
          this.parameters.verify(expression);
        } catch (error) {
          this.note(keyPath, error, stage);
        }
      }
      if (option?.role === "code" && expressions.length === 0) this.noteUnfilled([value].flat()[0], keyPath);
      return given;
    };
    return this.at(keyPath, read, option ? undefined : "key");
  }

  /** Warns of a parameter in a template or a command. Expressions get their own warning as their stage starts. */
  private noteUnfilled(code: unknown, keyPath: KeyPath): void {
    for (const name of referencesIn(String(code), this.params)) {
      const advice = "give a command its words as a list, and give a template the value as a field, with set";
      const message = `\${${name}} is not filled in within a command or a template; ${advice}`;
      this.notes.push({ code: "SUSPECT_EXPRESSION", message, place: this.document.placeOf(keyPath) });
    }
  }

  /** Fills in parameters at any depth, except in code, and makes a path relative to the file. */
  private prepare(option: Option, value: unknown, keyPath: KeyPath): unknown {
    if (option.role === "stages") return typeof value === "object" ? this.stages(value, keyPath) : value;
    if (option.role === "sinks") return this.ends(value, keyPath, "sink", this.catalogue.sinks);
    if (option.members && isPlainObject(value)) return this.options(option.members, value, keyPath, undefined, true);
    // A parameter in a command's argument stays one word. The program's name is code.
    if (isWordList(option, value))
      return value.map((word, index) =>
        this.prepare({ ...option, role: index === 0 ? "code" : undefined, schema: { type: "string" } }, word, [
          ...keyPath,
          index,
        ]),
      );
    if (Array.isArray(value)) return value.map((item, index) => this.prepare(option, item, [...keyPath, index]));
    const { value: typed, written } = this.parameters.read(value, keyPath, option.role !== "code");
    const isScalar = (given: unknown): boolean => typeof given === "number" || typeof given === "boolean";
    const isOnlyText = "type" in option.schema && option.schema.type === "string" && isScalar(value);
    const wantsText = isPlainObject(typed) ? takesTextMembers(option.schema) : option.role || takesText(option.schema);
    const filled = (isOnlyText || option.role) && isScalar(written) ? String(written) : wantsText ? written : typed;
    const folder = option.isTemplate ? this.document.folder.replace(/[{}]/g, "$&$&") : this.document.folder;
    const resolve = (path: unknown): unknown =>
      typeof path !== "string" ||
      path === "" ||
      path === STANDARD_STREAM ||
      path.startsWith("node:") ||
      schemeOf(path) ||
      isAbsolute(path)
        ? path
        : within(folder, path);
    if (option.role !== "path" && !(option.role === "module" && String(filled).includes("#"))) return filled;
    return Array.isArray(filled) ? filled.map(resolve) : resolve(filled);
  }
}

/** Normalising a path must not turn the file `./-` into stdin. */
function within(folder: string, path: string): string {
  const joined = join(folder, path);
  return joined === STANDARD_STREAM ? `./${joined}` : joined;
}

/** Whether code was given as a list of words, as a command may be. */
function isWordList({ role, schema }: Option, value: unknown): value is unknown[] {
  return role === "code" && Array.isArray(value) && !("type" in schema && schema.type === "string");
}

/** Whether an option's own value may be a mapping, as in `rename: { old: new }`. */
function takesMapping({ schema }: Option): boolean {
  return "anyOf" in schema && Array.isArray(schema.anyOf) && schema.anyOf.some(({ type }) => type === "object");
}
