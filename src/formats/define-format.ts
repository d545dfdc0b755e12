import { describeValue, UsageError } from "../core/errors/errors.js";
import { suggest } from "../core/errors/names.js";
import { defineStage, definitionOf } from "../core/stage/define-stage.js";
import type { StageDefinition } from "../core/stage/definition.js";
import type { ReaderDefinition } from "../core/stage/reader.js";
import type { WriterDefinition } from "../core/stage/writer.js";
import type { Stage } from "../core/streams/stage.js";
import { isObject } from "../core/values/fields.js";
import type { ReaderOptions } from "./reading/reader-options.js";
import type { TextReading } from "./text-format/reader.js";
import { textReader } from "./text-format/reader.js";
import type { TextWriting } from "./text-format/writer.js";
import { textWriter } from "./text-format/writer.js";

/** A function that `defineStage` made. */
type StageFunction = (options?: never) => Stage<never, unknown>;

/** What `defineFormat` takes. Give `read` and `write` for a text format, or stages for any other. */
export interface FormatDefinition<T = unknown> {
  /** In kebab case, as `--from` and `--to` take it. */
  readonly name: string;
  /** With the dot, as in `.bed`. They match in any letter case, and before a compression suffix. */
  readonly suffixes?: readonly string[];
  /**
   * Whether input whose name does not give its format is in this one. `start` is its first text, and `fields` are the
   * top-level fields that the pipeline reads.
   */
  recognise?(start: string, fields: readonly string[]): boolean;
  readonly read?: TextReading<T>;
  readonly write?: TextWriting<T>;
  /** A stage that takes bytes, and one that gives them. */
  readonly reader?: StageFunction;
  readonly writer?: StageFunction;
}

/** A format, with the stages that read and write it. */
export interface Format<T = unknown> {
  readonly name: string;
  readonly suffixes: readonly string[];
  readonly reader: (options?: ReaderOptions) => Stage<Uint8Array, T>;
  readonly writer: () => Stage<T, Uint8Array>;
}

/** A format as the planner uses it. */
export interface FormatEntry extends Pick<FormatDefinition, "name" | "recognise"> {
  readonly suffixes: readonly string[];
  readonly reader?: ReaderDefinition;
  readonly writer?: WriterDefinition;
}

const entries = new WeakMap<object, FormatEntry>();

/**
 * Makes a format from its definition. A plugin that exports one adds its suffixes, and its name to `--from` and `--to`.
 *
 * @example
 * export const pairs = defineFormat({
 *   name: "pairs", suffixes: [".pairs"],
 *   read: { parse: (line) => line.split("=") },
 *   write: { format: (pair) => pair.join("=") },
 * });
 */
export function defineFormat<T = unknown>(definition: FormatDefinition<T>): Format<T> {
  const { name, suffixes = [], recognise, read, write } = definition;
  const refuse = (reason: string): never => {
    throw new UsageError("BAD_DEFINITION", reason, { stage: name });
  };
  if (!/^[a-z][a-z0-9-]*$/.test(name ?? "")) refuse("a format needs a name in kebab case");
  if (!Array.isArray(suffixes) || !suffixes.every((suffix) => /^\.[^./]+$/.test(suffix))) {
    refuse('suffixes must be a list such as [".bed"]');
  }
  const keys = [
    [definition, ["name", "suffixes", "recognise", "read", "write", "reader", "writer"]],
    [read, ["parse", "isHeader", "startsRecord"]],
    [write, ["format", "header"]],
  ] as const;
  for (const [given, known] of keys) {
    const unknown = Object.keys(given ?? {}).find((key) => !known.includes(key as never));
    if (unknown) refuse(`there is no key ${unknown}. ${suggest(unknown, known)}`);
  }
  if (read && typeof read.parse !== "function") refuse("read needs a parse function");
  const hooks = { recognise, isHeader: read?.isHeader, startsRecord: read?.startsRecord, header: write?.header };
  for (const [key, hook] of Object.entries(hooks)) {
    if (hook !== undefined && typeof hook !== "function") refuse(`${key} must be a function`);
  }
  if (write && typeof write.format !== "function") refuse("write needs a format function");
  const stageOf = (
    factory: StageFunction | undefined,
    end: "takes" | "gives",
  ): (ReaderDefinition & WriterDefinition) | undefined => {
    const stage = definitionOf(factory);
    if (factory && stage?.[end] !== "bytes")
      refuse(`its ${end === "takes" ? "reader" : "writer"} must be a stage that ${end} bytes`);
    return stage && { ...stage, format: name };
  };
  const reader = read ? textReader(name, read) : stageOf(definition.reader, "takes");
  // A record's text may depend on its own file's header, which need not be the header of the output.
  const keepsText = read !== undefined && !read.isHeader;
  const writer = write ? textWriter(name, write, keepsText) : stageOf(definition.writer, "gives");
  if (!reader && !writer) refuse("a format needs read or write");
  const factoryOf = (stage: StageDefinition | undefined, verb: string): unknown =>
    stage ? defineStage(stage) : () => refuse(`the format ${name} cannot be ${verb}`);
  const format = { name, suffixes, reader: factoryOf(reader, "read"), writer: factoryOf(writer, "written") };
  entries.set(format, { name, suffixes: suffixes.map((suffix) => suffix.toLowerCase()), recognise, reader, writer });
  return format as Format<T>;
}

/** The entry behind a format that `defineFormat` made. */
export function entryOfFormat(format: unknown): FormatEntry | undefined {
  return isObject(format) ? entries.get(format) : undefined;
}

/** The entries behind the option `formats`. */
export function entriesOf(formats: unknown = []): FormatEntry[] {
  return [formats].flat().map((format) => {
    const entry = entryOfFormat(format);
    if (entry) return entry;
    throw new UsageError("BAD_OPTION", `formats must be made by defineFormat, but one is ${describeValue(format)}`);
  });
}
