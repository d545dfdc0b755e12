import { defineFormat } from "../define-format.js";
import { formatMarkdown } from "./format-markdown.js";
import { formatTable } from "./format-table.js";

export const TABLE = defineFormat({ name: "table", writer: formatTable });

/** It does not claim `.md`, since such a file may be any text. The planner chooses it for records that have fields. */
export const MARKDOWN = defineFormat({ name: "markdown", writer: formatMarkdown });
