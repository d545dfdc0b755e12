import { fstatSync, writeSync } from "node:fs";
import { codeOf } from "../../core/errors/errors.js";
import { printable } from "../../core/values/escapes.js";
import { ioFailure } from "../../io/failures.js";

const STDOUT = 1;
const STDERR = 2;

/** Writes a message to stderr. Control characters are escaped, since the message may quote input data. */
export function say(message: string): void {
  const line = `millrace: ${printable(message)}\n`;
  try {
    writeSync(STDERR, line);
  } catch {
    // The pipe is full or closed. Node's stream waits if it is full, and ignores the write if it is closed.
    process.stderr.on("error", () => {}).write(line);
  }
}

/** Prints a command's own result. A closed pipe is not an error. */
export function print(text: string): void {
  if (process.stdout.listenerCount("error") === 0) process.stdout.on("error", reportUnwritten);
  process.stdout.write(text);
}

function reportUnwritten(cause: Error): void {
  if (codeOf(cause) === "EPIPE") return;
  const { message, exitCode } = ioFailure(cause, "write", "stdout");
  say(message);
  process.once("exit", () => {
    process.exitCode = exitCode;
  });
}

/** Escapes a command's own result, which may quote input data, as suits stdout. */
export function forStdout(text: string): string {
  return printable(text, "lines", stdoutIsTerminal());
}

export function stdoutIsTerminal(): boolean {
  return fstatSync(STDOUT).isCharacterDevice() && process.getBuiltinModule("node:tty").isatty(STDOUT);
}

export function stderrIsTerminal(): boolean {
  return fstatSync(STDERR).isCharacterDevice() && process.stderr.isTTY === true;
}

/** Rows as aligned columns: the first to the left, the others to the right. */
export function table(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const cell = (text: string, column: number): string => text[column === 0 ? "padEnd" : "padStart"](widths[column]);
  return rows.map((row) => row.map(cell).join("  ").trimEnd()).join("\n");
}
