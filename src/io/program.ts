import type { Writable } from "node:stream";
import type { Run } from "../core/run.js";
import { KIB } from "../core/sizes.js";
import { beforeExit } from "./leftovers.js";

/** How much of the end of a program's stderr is kept for the error. */
const STDERR_KEPT = 4 * KIB;

/** A program ended with a failing status or by a signal. */
export class ProgramFailure extends Error {
  constructor(
    name: string,
    readonly status: number | null,
    readonly signal: string | null,
    readonly stderr: string,
  ) {
    super(`${name} ${signal ? `was killed by ${signal}` : `exited with status ${status}`}${stderr && `: ${stderr}`}`);
  }
}

/**
 * Streams bytes through a program, with no shell, and returns the end of its stderr. Its input and output move
 * independently, so it cannot deadlock. It is killed if its output is abandoned or the run ends first.
 */
export async function* throughProgram(
  [name, ...args]: readonly string[],
  input: AsyncIterable<Buffer>,
  run: Run,
): AsyncGenerator<Buffer, string> {
  const child = process.getBuiltinModule("node:child_process").spawn(name, args);
  const kill = (): void => void child.kill("SIGKILL");
  const cancel = beforeExit(kill);
  const release = (): void => {
    cancel();
    kill();
    for (const pipe of child.stdio) pipe?.destroy();
  };
  const forget = run.onClose(release);
  let stderr = "";
  child.stderr.setEncoding("utf8").on("data", (text: string) => {
    stderr = (stderr + text).slice(-STDERR_KEPT);
  });
  const ended = new Promise<void>((resolve, reject) => {
    child.on("error", reject).on("close", (status, signal) => {
      if (status === 0) resolve();
      else reject(new ProgramFailure(name, status, signal, stderr.trim()));
    });
  });
  ended.catch(() => {});
  feed(child.stdin, input).catch((error) => run.abort(error));
  try {
    yield* child.stdout;
    await ended;
    return stderr.trim();
  } finally {
    forget();
    release();
  }
}

/** A program that stops reading has had enough; its exit status says whether that is a failure. */
async function feed(stdin: Writable, input: AsyncIterable<Buffer>): Promise<void> {
  stdin.on("error", () => {});
  for await (const chunk of input) {
    if (await new Promise((written) => stdin.write(chunk, written))) return;
  }
  stdin.end();
}
