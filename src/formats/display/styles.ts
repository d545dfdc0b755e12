/** ANSI codes. Only the basic colours are used, since the terminal's theme keeps those readable. */
const CODES = { name: "1;34", string: "32", number: "36", constant: "33", faint: "2" };

export type Style = keyof typeof CODES;

export function styled(style: Style, text: string): string {
  return text === "" ? text : `\x1b[${CODES[style]}m${text}\x1b[0m`;
}
