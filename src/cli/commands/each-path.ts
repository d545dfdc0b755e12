import { MillraceError, UsageError } from "../../core/errors/errors.js";
import { say } from "../output/terminal.js";

/** Does a command's work on each path. One that fails is reported and the rest go on. Gives the exit code. */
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
