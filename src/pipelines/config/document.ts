import { isUtf8 } from "node:buffer";
import { closeSync, openSync, readSync } from "node:fs";
import { dirname } from "node:path";
import type { Node } from "yaml";
import { asError, type Place, UsageError } from "../../core/errors/errors.js";
import { library } from "../../core/library.js";
import type { Note } from "../../core/notes/note.js";
import { formatSize, MIB } from "../../core/options/sizes.js";
import { textFilters } from "../../io/encoding/decoder.js";
import { onFile } from "../../io/failures.js";
import { cutValuesIn } from "./comments.js";

const MAX_BYTES = MIB;
/** The YAML library's limit on alias expansion. */
const MAX_ALIASES = 1000;

export const QUOTE_IT = "YAML gives meaning to { [ ! & * # and a colon: put an expression or template in quotes.";

/** The keys and indexes that lead to a value in a pipeline file. */
export type KeyPath = readonly (string | number)[];

/** A pipeline as plain data, with the source position of each value. */
export interface ConfigDocument {
  readonly value: unknown;
  /** The folder that its paths are relative to. */
  readonly folder: string;
  readonly problems: readonly UsageError[];
  readonly notes: readonly Note[];
  placeOf(keyPath: KeyPath, part?: "key"): Place;
  /** A number or boolean as it was typed, for options that take text: `007` is not `7`. */
  textOf(keyPath: KeyPath): string | undefined;
}

export function documentOf(value: object): ConfigDocument {
  return { value, folder: ".", problems: [], notes: [], placeOf: () => ({}), textOf: () => undefined };
}

/** Reads a YAML or JSON file. */
export function readDocument(file: string): ConfigDocument {
  const yaml = library<typeof import("yaml")>("yaml");
  const lineCounter = new yaml.LineCounter();
  const text = readText(file);
  const document = yaml.parseDocument(text, {
    lineCounter,
    prettyErrors: false,
    merge: true,
    // Otherwise the key `null`, which names an option, would be read as no key.
    stringKeys: true,
    logLevel: "error",
  });
  const placeAt = (offset = 0): Place => {
    const { line, col } = lineCounter.linePos(offset);
    return { file, line, column: col };
  };
  const problems = [...document.errors, ...document.warnings].map(({ message, pos, code }) => {
    const hint = code === "DUPLICATE_KEY" || code === "TAB_AS_INDENT" ? undefined : QUOTE_IT;
    return new UsageError("BAD_CONFIG", `this is not valid YAML: ${message}`, { ...placeAt(pos[0]), hint });
  });
  let value: unknown;
  try {
    yaml.visit(document, {
      Alias(_, alias, ancestors): void {
        if (!ancestors.some((node) => yaml.isCollection(node) && node.anchor === alias.source)) return;
        problems.push(
          new UsageError("BAD_CONFIG", "this alias refers to a value that contains it", placeAt(alias.range?.[0])),
        );
      },
    });
    if (problems.length === 0) value = document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (cause) {
    const hint = "Aliases must be defined, and may not expand the file more than 1,000 times.";
    problems.push(new UsageError("BAD_CONFIG", asError(cause).message, { file, hint, cause }));
  }
  const nodeAt = (keyPath: KeyPath, part?: "key"): Node | undefined => {
    const parent = document.getIn(keyPath.slice(0, -1), true);
    const pair = yaml.isMap(parent) ? parent.items.find(({ key }) => String(key) === keyPath.at(-1)) : undefined;
    const node = part === "key" && pair ? pair.key : document.getIn(keyPath, true);
    return yaml.isNode(node) ? node : undefined;
  };
  const placeOf = (keyPath: KeyPath, part?: "key"): Place => {
    const node = nodeAt(keyPath, part);
    return node || keyPath.length === 0 ? placeAt(node?.range?.[0]) : placeOf(keyPath.slice(0, -1));
  };
  /** The node that gives a member its value, which may be behind an alias or a merge key. */
  const memberOf = (given: unknown, key: string | number): unknown => {
    const node = resolved(given);
    if (!yaml.isMap(node)) return yaml.isSeq(node) ? node.items[Number(key)] : undefined;
    const ownValue = (name: string): unknown =>
      node.items.find((pair) => yaml.isScalar(pair.key) && pair.key.source === name)?.value;
    const merged = resolved(ownValue("<<"));
    const others = yaml.isSeq(merged) ? merged.items : [merged];
    return ownValue(String(key)) ?? others.map((other) => memberOf(other, key)).find(Boolean);
  };
  const resolved = (node: unknown): unknown => (yaml.isAlias(node) ? node.resolve(document) : node);
  const textOf = (keyPath: KeyPath): string | undefined => {
    const node = resolved(keyPath.reduce<unknown>(memberOf, document.contents));
    return yaml.isScalar(node) ? node.source : undefined;
  };
  const notes = cutValuesIn(document, text).map(
    ({ offset, word }): Note => ({
      code: "SUSPECT_COMMENT",
      message: `YAML reads ${word} as a comment, so the value ends before it; put the value in quotes, or a space after the #`,
      place: placeAt(offset),
    }),
  );
  return { value, folder: dirname(file), problems, notes, placeOf, textOf };
}

function readText(file: string): string {
  let bytes: Buffer = Buffer.allocUnsafe(MAX_BYTES + 1);
  let size = 0;
  onFile("read", file, () => {
    const fd = openSync(file, "r");
    try {
      for (let more = 1; more > 0 && size < bytes.length; size += more)
        more = readSync(fd, bytes, size, bytes.length - size, null);
    } finally {
      closeSync(fd);
    }
  });
  if (size > MAX_BYTES) {
    const hint = "Is this the data? The pipeline file comes first: millrace run p.yaml DATA.";
    throw new UsageError("BAD_CONFIG", `a pipeline file may be at most ${formatSize(MAX_BYTES)}`, { file, hint });
  }
  bytes = bytes.subarray(0, size);
  for (const filter of textFilters({}, file)) bytes = filter.convert(bytes, true);
  if (isUtf8(bytes)) return bytes.toString();
  const line = bytes.toString().split("\ufffd")[0].split("\n").length;
  throw new UsageError("BAD_CONFIG", "the bytes are not UTF-8", { file, line, hint: "Save the file as UTF-8." });
}
