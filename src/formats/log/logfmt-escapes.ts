import { isUtf8 } from "node:buffer";

const JSON_ESCAPE = String.raw`\\(?:["\\/bfnrt]|u[\da-fA-F]{4})`;
const BYTE_ESCAPE = String.raw`\\(?:x[\da-fA-F]{2}|[0-3][0-7]{2})`;
const OTHER_GO_ESCAPE = String.raw`\\(?:[av]|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4})`;

/** Escapes are matched in runs, since several may spell one character. */
const JSON_RUNS = new RegExp(`(?:${JSON_ESCAPE})+`, "g");
const GO_RUNS = new RegExp(`((?:${JSON_ESCAPE})+)|((?:${BYTE_ESCAPE})+)|${OTHER_GO_ESCAPE}`, "g");
const MAY_BE_GO = /\\[avxU0-3]/;

/**
 * Resolves the escapes of JSON and Go in quoted text. An unknown escape, as in `C:\Users\ann`, shows that Go did not
 * write the text, so only JSON's are resolved there. Escapes that spell no valid UTF-8 stay as they were logged.
 */
export function withoutEscapes(text: string): string {
  if (!MAY_BE_GO.test(text) || text.replace(GO_RUNS, "").includes("\\")) return text.replace(JSON_RUNS, fromJson);
  return text.replace(GO_RUNS, (escapes, json, bytes) => {
    if (json) return fromJson(escapes);
    if (bytes) return fromBytes(escapes);
    if (escapes[1] !== "U") return escapes[1] === "a" ? "\x07" : "\v";
    const character = String.fromCodePoint(Number.parseInt(escapes.slice(2), 16));
    return character.isWellFormed() ? character : escapes;
  });
}

function fromJson(escapes: string): string {
  const text: string = JSON.parse(`"${escapes}"`);
  return text.isWellFormed() ? text : escapes;
}

function fromBytes(escapes: string): string {
  const numbers = escapes.slice(1).split("\\");
  const bytes = Buffer.from(numbers.map((digits) => Number(digits[0] === "x" ? `0${digits}` : `0o${digits}`)));
  return isUtf8(bytes) ? bytes.toString() : escapes;
}
