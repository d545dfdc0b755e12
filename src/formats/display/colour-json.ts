import { printable } from "../../core/values/escapes.js";
import { styled } from "./styles.js";

/** The start of a string, or a whole number or constant. */
const TOKEN = /"|-?\d[\d.eE+-]*|true|false|null/g;
const QUOTE_OR_ESCAPE = /"|\\./gs;
/** JSON has escaped the controls below the space already. */
const BEYOND_PRINTABLE_ASCII = /[\x7f-\xff]+/g;
const BEFORE_COLON = /[ \t]*:/y;

/** Escapes and colours what a writer gave. With `isMixed`, only lines that are JSON objects or arrays are changed. */
export function jsonForTerminal(bytes: Buffer, isMixed: boolean, hasColour: boolean): Buffer {
  // Every token starts and ends with ASCII, so Latin-1 carries the other bytes through unchanged.
  const text = bytes.toString("latin1");
  const shown = (json: string): string => {
    const safe = json.replace(BEYOND_PRINTABLE_ASCII, escaped);
    return hasColour ? colourTokens(safe) : safe;
  };
  const shownLine = (line: string): string => (isJsonContainer(line) ? shown(line) : line);
  return Buffer.from(isMixed ? text.split("\n").map(shownLine).join("\n") : shown(text), "latin1");
}

function escaped(utf8: string): string {
  return Buffer.from(printable(Buffer.from(utf8, "latin1").toString(), "json")).toString("latin1");
}

function colourTokens(text: string): string {
  let result = "";
  let done = 0;
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    result += text.slice(done, match.index);
    if (match[0] === '"') {
      done = stringEnd(text, match.index + 1);
      BEFORE_COLON.lastIndex = done;
      result += styled(BEFORE_COLON.test(text) ? "name" : "string", text.slice(match.index, done));
    } else {
      done = TOKEN.lastIndex;
      result += styled(/^[tfn]/.test(match[0]) ? "constant" : "number", match[0]);
    }
    TOKEN.lastIndex = done;
  }
  return result + text.slice(done);
}

/** One pattern for a whole string would overflow the stack on a very long one. */
function stringEnd(text: string, from: number): number {
  QUOTE_OR_ESCAPE.lastIndex = from;
  for (let match = QUOTE_OR_ESCAPE.exec(text); match; match = QUOTE_OR_ESCAPE.exec(text)) {
    if (match[0] === '"') return match.index + 1;
  }
  return text.length;
}

function isJsonContainer(line: string): boolean {
  if (line[0] !== "{" && line[0] !== "[") return false;
  try {
    JSON.parse(line);
    return true;
  } catch {
    return false;
  }
}
