import { defineFormat } from "../define-format.js";
import { formatLines } from "./format-lines.js";
import { lines } from "./lines.js";

export const LINES = defineFormat({ name: "lines", suffixes: [".txt", ".log"], reader: lines, writer: formatLines });
