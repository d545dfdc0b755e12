const ESCAPES: Readonly<Record<string, string>> = { t: "\t", n: "\n", r: "\r", 0: "\0", "\\": "\\" };

/** Reads `\t`, `\n`, `\r`, `\0` and `\\`, which are hard to type in a shell. Any other backslash stands for itself. */
export function readEscapes(text: string): string {
  return text.replace(/\\([tnr0\\])/g, (_, letter: string) => ESCAPES[letter]);
}

/** What could move the cursor, reorder a line or fail to encode. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\p{Cs}\u2028\u2029]/gu;
const CONTROLS = /\p{Cc}/gu;
/** How each form of text spells the characters of its layout. */
const LAYOUT: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  lines: { "\t": "\t", "\n": "\n" },
  cell: { "\t": "\\t", "\n": "\\n", "\r": "\\r" },
  json: { "\t": "\t", "\n": "\n", "\r": "\r" },
};

/**
 * Shows control characters and bidirectional controls as escapes, such as `\x1b` and `\u202e`, so that data cannot drive
 * the terminal. JSON stays valid, and keeps its value. Text that no terminal shows keeps its bidirectional controls.
 */
export function printable(text: string, form: "lines" | "cell" | "json" = "lines", isShown = true): string {
  return text.replace(isShown ? UNSAFE : CONTROLS, (character) => {
    const code = character.charCodeAt(0).toString(16).padStart(2, "0");
    return (
      LAYOUT[form][character] ?? (code.length === 2 && form !== "json" ? `\\x${code}` : `\\u${code.padStart(4, "0")}`)
    );
  });
}

/** The source of a regular expression that matches exactly this text. */
export function literalPattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
}
