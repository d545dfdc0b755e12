import { scalarEnd, stringEnd } from "../../core/values/parse-json.js";

/**
 * Reformats valid JSON, leaving each token's text as it is. With no `indent` it all goes on one line;
 * otherwise each member gets a line, after `margin` and its own indentation.
 */
export function layOut(text: string, indent = "", margin = ""): string {
  let result = "";
  let depth = 0;
  /** Whether the last token opened a container, whose line break is put off in case it is empty. */
  let opened = false;
  const lineBreak = (): string => (indent ? `\n${margin}${indent.repeat(depth)}` : "");
  for (let at = 0; at < text.length; ) {
    const first = text[at];
    const start = at++;
    if (first <= " ") continue;
    if (first === "}" || first === "]") {
      depth--;
      result += opened ? first : lineBreak() + first;
      opened = false;
      continue;
    }
    if (opened) result += lineBreak();
    opened = first === "{" || first === "[";
    if (opened) depth++;
    else if (first === '"') at = stringEnd(text, start);
    else if (first !== "," && first !== ":") at = scalarEnd(text, start);
    result += text.slice(start, at);
    if (first === ",") result += lineBreak();
    else if (first === ":" && indent) result += " ";
  }
  return result;
}

/** The keys of a valid JSON object, in the order in which they are written. */
export function topLevelKeys(text: string): string[] {
  const keys: string[] = [];
  let depth = 0;
  let previous = "";
  for (let at = 0; at < text.length && text[0] === "{"; ) {
    const first = text[at];
    const start = at;
    at = first === '"' ? stringEnd(text, start) : at + 1;
    if (first === '"' && depth === 1 && previous !== ":") keys.push(JSON.parse(text.slice(start, at)));
    else if (first === "{" || first === "[") depth++;
    else if (first === "}" || first === "]") depth--;
    if (first > " ") previous = first;
  }
  return keys;
}
