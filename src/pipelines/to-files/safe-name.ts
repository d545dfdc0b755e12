import { identityOf } from "../../core/values/identity.js";
import { digest } from "../../io/digest.js";

/** All but letters, digits and `_.-`; a first `.` or `-`, which hides a file or makes it an option; a last `.`. */
const UNSAFE = /[^\p{L}\p{M}\p{N}_.-]|^[.-]|\.$/gu;
const DIGEST_LENGTH = 24;
/** The least room that a value needs: `%h` and a digest. */
export const SHORTEST_LIMIT = DIGEST_LENGTH + 2;

/**
 * A value as a part of a file's name, of at most `limit` bytes and without `separator`. Different texts give different
 * names: a text's own `%` is encoded, and no mark below is a `%` with two hexadecimal digits.
 */
export function safeName(value: unknown, limit: number, separator?: string): string {
  if (value === null) return "%null";
  const text = typeof value === "string" ? value : scalarText(value);
  if (text === "") return "%empty";
  const encoded = text.replace(UNSAFE, percentEncoded);
  const name = separator ? encoded.replaceAll(separator, percentEncoded) : encoded;
  if (Buffer.byteLength(name) <= limit) return name;
  // The cut may fall within a character or an escape, whose remains are dropped.
  const start = Buffer.from(name).toString("utf8", 0, limit - SHORTEST_LIMIT);
  return `${start.replace(/(?:%.?)?\ufffd*$/, "")}%h${digest(encoded).slice(0, DIGEST_LENGTH)}`;
}

/** A value whose JSON is a string, such as a date, is that string. */
function scalarText(value: unknown): string {
  const text = identityOf(value).trimStart();
  return text[0] === '"' ? JSON.parse(text) : text;
}

function percentEncoded(character: string): string {
  // Half of a surrogate pair has no UTF-8 form.
  if (!character.isWellFormed()) return `%u${character.charCodeAt(0).toString(16).toUpperCase()}`;
  return Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&");
}
