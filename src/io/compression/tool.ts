import { codeOf, IoError } from "../../core/errors/errors.js";
import type { Lifecycle } from "../../core/runtime/lifecycle.js";
import { ProgramFailure, throughProgram } from "../process/program.js";
import { corrupt, truncated } from "./damage.js";
import type { Compression } from "./kinds.js";

/** Passes bytes through the system's xz or bzip2 program. */
export async function* throughTool(
  { name }: Compression,
  direction: "compress" | "decompress",
  input: AsyncIterable<Buffer>,
  file: string | undefined,
  run: Lifecycle,
  flags: readonly string[] = [],
): AsyncGenerator<Buffer> {
  try {
    // Given data after its last stream, bzip2 only warns and exits with 0. That data would be lost.
    const warning = yield* throughProgram([name, direction === "compress" ? "-c" : "-dc", ...flags], input, run);
    if (/trailing garbage/.test(warning)) throw corrupt(name, "other data follows its end", file);
  } catch (cause) {
    if (codeOf(cause) === "ENOENT") {
      const hint = `Install it, as with: apt install ${name === "xz" ? "xz-utils" : name}`;
      throw new IoError("MISSING_TOOL", `the program ${name} is needed to ${direction} this file`, {
        file,
        hint,
        cause,
      });
    }
    if (!(cause instanceof ProgramFailure)) throw cause;
    if (direction === "compress" || cause.signal) throw new IoError("TOOL_FAILED", cause.message, { file, cause });
    if (/unexpected|premature/i.test(cause.stderr)) throw truncated(name, file, cause);
    throw corrupt(name, cause.stderr.split("\n")[0], file, cause);
  }
}
