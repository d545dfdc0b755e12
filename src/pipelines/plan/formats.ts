import { extname } from "node:path";
import { UsageError } from "../../core/errors/errors.js";
import type { StageDefinition } from "../../core/stage/definition.js";
import { asReader } from "../../core/stage/reader.js";
import { BUILT_IN_FORMATS } from "../../formats/built-in.js";
import type { FormatEntry } from "../../formats/define-format.js";
import { uncompressedName } from "../../io/compression/kinds.js";

/** Suffixes of well-known formats that Millrace does not write. Lines may be written under those that can be text. */
const OTHER_TEXT = /^\.(?:ya?ml|toml|xml|html?|md|db)$/;
const OTHER_BINARY = /^\.(?:xls[xmb]?|ods|docx?|pdf|avro|orc|arrow|feather|sqlite3?|bam|cram|bcf|zip|7z)$/;

/** The formats that a pipeline knows. A plugin's come first, so they win over built-in ones. */
export class Formats {
  readonly all: readonly FormatEntry[];

  /** `served` has the formats that servers have named for URLs which have no suffix. */
  constructor(
    added: readonly FormatEntry[] = [],
    private readonly served?: ReadonlyMap<string, string>,
  ) {
    this.all = [...added, ...BUILT_IN_FORMATS];
  }

  get names(): string[] {
    return [...new Set(this.all.map(({ name }) => name))];
  }

  /** The format that a path's suffix names, in any case and under any compression. */
  ofPath(path: string): string | undefined {
    return this.all.find(({ suffixes }) => suffixes.includes(suffixOf(path)))?.name ?? this.served?.get(path);
  }

  /** The format in which records are written when nothing names one: the one they were read in, if it is text and has a writer. */
  writableOrLines(format = "lines"): string {
    return this.all.find(({ name }) => name === format)?.writer && !this.isBinary(format) ? format : "lines";
  }

  /** Whether a format's files are not text, and cannot be concatenated. */
  isBinary(format: string | undefined): boolean {
    return this.all.find(({ name }) => name === format)?.reader?.partStarts !== undefined;
  }

  /** Whether a format's files, put one after another, make a file with all of their records. */
  canConcatenate(format: string): boolean {
    const reader = this.all.find(({ name }) => name === format)?.reader;
    return !reader || (asReader(reader).boundary !== undefined && !asReader(reader).readHeader);
  }

  stage(format: string, role: "reader" | "writer"): StageDefinition {
    const stage = this.all.find(({ name }) => name === format)?.[role];
    if (stage) return stage;
    const [verb, flag] = role === "reader" ? ["read", "--from"] : ["written", "--to"];
    throw new UsageError("BAD_OPTION", `the format ${format} cannot be ${verb}`, {
      hint: `Name another with ${flag}.`,
    });
  }
}

/** Whether a path has the suffix of a well-known format that Millrace does not write, and of which kind that is. */
export function otherFormatOf(path: string): "text" | "binary" | undefined {
  const suffix = suffixOf(path);
  if (OTHER_TEXT.test(suffix)) return "text";
  return OTHER_BINARY.test(suffix) ? "binary" : undefined;
}

export function isMarkdownPath(path: string): boolean {
  return suffixOf(path) === ".md";
}

export function cannotWrite(
  path: string,
  hint = "Use a suffix such as .csv or .ndjson, or keep this name and choose the format with --to.",
): UsageError {
  return new UsageError("BAD_OPTION", `Millrace does not write ${suffixOf(path)} files`, { file: path, hint });
}

function suffixOf(path: string): string {
  return extname(uncompressedName(path)).toLowerCase();
}
