import { asText, type Option, refuse } from "../../core/options/option.js";

/** White space, a quoted string, an escaped character, or any other character. */
const TOKEN = /(\s+)|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|(.)/gsu;
const SHELL_SIGNS = "|&;<>`$";

/** A program and its arguments: one string to be split, or the words themselves. Parameters are never filled in. */
export function commandOption(summary: string): Option<string | readonly string[], string[]> {
  return {
    summary,
    placeholder: "COMMAND",
    required: true,
    role: "code",
    schema: { type: ["string", "array"], items: { type: ["string", "number"] } },
    parse(given) {
      const words = (Array.isArray(given) ? given : splitWords(asText(given))).map(asWord);
      return words[0] ? words : refuse("a program and its arguments", given);
    },
  };
}

export function asWord(given: unknown): string {
  const word = asText(given);
  return word.includes("\0") ? refuse("text without NUL", given) : word;
}

/** Quotes and backslashes work as in a shell. What only a shell could carry out is refused, not passed on as text. */
export function splitWords(text: string): string[] {
  const words: string[] = [];
  let isInWord = false;
  for (const [, spaces, single, double, escaped, plain] of text.matchAll(TOKEN)) {
    if (!spaces && !isInWord) words.push("");
    isInWord = !spaces;
    if (spaces) continue;
    if (plain === "\\") throw new Error("ends with a backslash\nDouble it, or put it in single quotes.");
    if (plain === "'" || plain === '"') throw new Error(`has a ${plain} that is never closed`);
    if (plain && SHELL_SIGNS.includes(plain)) throw needsShell(plain);
    words[words.length - 1] += single ?? escaped ?? plain ?? unescaped(double);
  }
  return words;
}

function unescaped(quoted: string): string {
  return quoted.replace(/\\(["\\$`])|\$[{(\w]|`/g, (sign, kept?: string) => {
    if (kept === undefined) throw needsShell(sign[0]);
    return kept;
  });
}

function needsShell(sign: string): Error {
  const otherwise = sign === "$" ? "Give a parameter or variable with arg." : "For a shell, run sh -c '...'.";
  return new Error(`has a ${sign}, but no shell reads it\nPut it in single quotes if it is text. ${otherwise}`);
}
