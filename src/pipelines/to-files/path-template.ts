import type { FieldPath } from "../../core/values/fields.js";
import { LONGEST_NAME } from "../../io/output/file-set.js";
import { parseTemplate, type TemplatePart } from "../../stages/strings/template-text.js";
import { SHORTEST_LIMIT, safeName } from "./safe-name.js";

export const MAX_FILES = 100_000;
/** Numbers are padded, so that the order of the names is the order of the records. */
const DIGITS = String(MAX_FILES).length;
/** A character that no encoded value needs. */
const SEPARATOR = /[^\p{L}\p{M}\p{N}%]/u;

interface Placeholder {
  readonly path: FieldPath;
  /** The most bytes that its value may take. */
  readonly limit: number;
  /** The character that marks where its value ends, if another follows in the same name. */
  readonly separator?: string;
}

/** A path such as `out/{country}/part-{#}.csv`. Different values always give different paths. */
export class PathTemplate {
  readonly fields: readonly FieldPath[];
  readonly isNumbered: boolean;
  private readonly parts: readonly (string | Placeholder)[];

  /** It throws to say what is wrong with the text. */
  constructor(readonly text: string) {
    if (text.endsWith("/")) throw new Error("names a folder\nEnd it with a file's name, as in out/{country}.csv.");
    this.parts = namesIn(parseTemplate(text)).flatMap(withPlaceholders);
    const paths = this.parts.flatMap((part) => (typeof part === "string" ? [] : [part.path]));
    if (paths.length === 0) {
      throw new Error("has no {field} or {#}\nWrite one, as in 'out/{country}.csv', or use to-file for a single file.");
    }
    this.fields = paths.filter((path) => !isNumber(path));
    this.isNumbered = this.fields.length < paths.length;
  }

  /** The path for a value of each field, as the texts between which the file's number goes. */
  fill(values: readonly unknown[]): string[] {
    const texts = [""];
    let field = 0;
    for (const part of this.parts) {
      if (typeof part === "string") texts[texts.length - 1] += part;
      else if (isNumber(part.path)) texts.push("");
      else texts[texts.length - 1] += safeName(values[field++], part.limit, part.separator);
    }
    return texts;
  }
}

/** The path of one of the files that `fill` stands for. Numbers count from 1. */
export function numberedPath(texts: readonly string[], number: number): string {
  return texts.join(String(number).padStart(DIGITS, "0"));
}

function isNumber(path: FieldPath): boolean {
  return path.length === 1 && path[0] === "#";
}

/** The parts of each folder's name, with its slash, and of the file's. Fixed text and fields take turns in each. */
function namesIn(parts: readonly TemplatePart[]): TemplatePart[][] {
  const names: TemplatePart[][] = [[""]];
  for (const part of parts.flatMap<TemplatePart>((one) => (typeof one === "string" ? one.split(/(\/)/) : [one]))) {
    const name = names[names.length - 1];
    if (typeof part === "string") name[name.length - 1] += part;
    else name.push(part, "");
    if (part === "/") names.push([""]);
  }
  return names;
}

function withPlaceholders(name: readonly TemplatePart[]): (string | Placeholder)[] {
  const fixed = name.filter((part) => typeof part === "string");
  const limit = Math.floor((LONGEST_NAME - Buffer.byteLength(fixed.join(""))) / (fixed.length - 1));
  return name.map((part, index) => {
    if (typeof part === "string") return part;
    if (limit < SHORTEST_LIMIT) throw new Error("leaves too little room for its values\nPut some in folder names.");
    if (index === name.length - 2) return { path: part, limit };
    const separator = SEPARATOR.exec(String(name[index + 1]))?.[0];
    if (separator) return { path: part, limit, separator };
    throw new Error("has two placeholders whose values could run together\nSeparate them, as in {a}_{b} or {a}/{b}.");
  });
}
