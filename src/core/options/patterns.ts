import { UsageError } from "../errors/errors.js";

/** A user's regular expression. It matches by code point, unless it is written in a way that only the older mode allows. */
export function compilePattern(source: string, flags: string, hint: string): RegExp {
  try {
    return new RegExp(source, `${flags}u`);
  } catch {
    try {
      return new RegExp(source, flags);
    } catch (cause) {
      throw new UsageError("BAD_OPTION", cause instanceof Error ? cause.message : String(cause), { hint, cause });
    }
  }
}

/** A note if a pattern is written as for POSIX grep, and so means something else in JavaScript. */
export function posixSyntaxNote({ source, unicode }: RegExp): string | undefined {
  const text = source.replaceAll("\\\\", "");
  if (/^\\A|\\[zZ]$/.test(text)) return "JavaScript patterns have no \\A or \\z; write ^ and $";
  if (!unicode && /\\[pP]\{/.test(text))
    return "\\p{…} works only in a pattern with no needless escape, such as \\-; remove those";
  if (/\[:[a-z]+:\]/.test(text))
    return "JavaScript patterns have no classes such as [:digit:]; write \\d, \\s or \\p{L}";
  if (/\\<\w+\\>/.test(text))
    return "in a JavaScript pattern \\< and \\> are plain signs; for a word boundary write \\b";
  if (/\\\{\d+(?:,\d*)?\\\}/.test(text)) return "in a JavaScript pattern \\{ is a plain brace; for a count write {2,3}";
  return /\w\\\|\w/.test(text) ? "in a JavaScript pattern \\| is a plain bar; for either of two write a|b" : undefined;
}
