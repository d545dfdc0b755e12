import { MillraceError, UsageError } from "../../core/errors/errors.js";
import { say } from "../output/terminal.js";

/** Runs a command on each path, and returns the exit code. A failure is reported, and the remaining paths are still processed. */
export async function eachPath(
  command: string,
  paths: readonly string[],
  work: (path: string) => Promise<void>,
): Promise<number> {
  if (paths.length === 0) {
    throw new UsageError("BAD_COMMAND", `${command} needs a path`, { hint: `See millrace ${command} --help.` });
  }
  let exitCode = 0;
  for (const path of paths) {
    try {
      await work(path);
    } catch (error) {
      if (!(error instanceof MillraceError)) throw error;
      say(error.message);
      exitCode = Math.max(exitCode, error.exitCode);
    }
  }
  return exitCode;
}
