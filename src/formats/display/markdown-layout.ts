import type { PageLayout } from "./page-writer.js";
import { isNumericColumn } from "./rows.js";
import { visible } from "./text.js";

/** Inline syntax, and what starts an automatic link. An underscore between letters or digits has no meaning. */
const SYNTAX = /[\\|`*~$[\]]|(?<![a-z\d])_|_(?![a-z\d])|:(?=\/\/)|(?<=www)\./gi;
/** HTML, and the spaces that would be trimmed from a cell. */
const NEEDS_ENTITY = /[&<>]|^\s|\s$/g;
/** Most cells have none of this, and one test is several times as quick as the replacements. */
const MAY_NEED_ESCAPES = /[^a-z\d ,.-]|www\.|^ | $/i;
const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };

/** A table of GitHub Flavored Markdown. A page that has new fields starts a new table, since a header cannot grow. */
export class MarkdownLayout implements PageLayout<{ width?: number }> {
  /** How many fields the last header had. */
  state: { width?: number } = {};

  *lines(names: readonly string[], rows: readonly (readonly string[])[]): Iterable<string> {
    // Records without fields still need a column to be rows.
    const columns = names.length > 0 ? names : [""];
    if (names.length !== this.state.width) {
      if (this.state.width !== undefined) yield "";
      yield line(columns.map(escaped));
      yield line(columns.map((_, at) => (isNumericColumn(rows, at) ? "---:" : "---")));
      this.state.width = names.length;
    }
    for (const cells of rows) yield line(columns.map((_, at) => escaped(cells[at] ?? "")));
  }
}

function line(cells: readonly string[]): string {
  return `| ${cells.join(" | ")} |`;
}

function escaped(text: string): string {
  if (!MAY_NEED_ESCAPES.test(text)) return text;
  return text.includes("\n") ? text.split(/\r?\n/).map(escapedLine).join("<br>") : escapedLine(text);
}

function escapedLine(text: string): string {
  return visible(text)
    .replace(SYNTAX, "\\$&")
    .replace(NEEDS_ENTITY, (character) => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`);
}
