import type { Writable } from "node:stream";
import type { Lifecycle } from "../../core/runtime/lifecycle.js";
import { beforeExit } from "./exit-hooks.js";
import { killTree } from "./process-tree.js";
import { ProgramLog } from "./program-log.js";

export interface ProgramOptions {
  readonly cwd?: string;
  /** Gets each line of stderr, except the last ones of a failing program, which are in the error. */
  readonly onStderr?: (line: string) => void;
}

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
 * independently, so it cannot deadlock. It is killed, with its children, if its output is abandoned or the run ends first.
 */
export async function* throughProgram(
  [name, ...args]: readonly string[],
  input: AsyncIterable<Buffer>,
  run: Lifecycle,
  { cwd, onStderr }: ProgramOptions = {},
): AsyncGenerator<Buffer, string> {
  run.throwIfAborted();
  const log = new ProgramLog(onStderr);
  const child = process.getBuiltinModule("node:child_process").spawn(name, args, { cwd });
  const kill = (): void => {
    const isRunning = child.exitCode === null && child.signalCode === null;
    if (isRunning && child.pid !== undefined) killTree(child.pid);
  };
  const cancel = beforeExit(kill);
  const release = (): void => {
    cancel();
    kill();
    for (const pipe of child.stdio) pipe?.destroy();
    log.close(false);
  };
  const forget = run.onClose(release);
  child.stderr.setEncoding("utf8").on("data", (text: string) => log.add(text));
  const ended = new Promise<void>((resolve, reject) => {
    child.on("error", reject).on("close", (status, signal) => {
      log.close(status !== 0);
      if (status === 0) resolve();
      else reject(new ProgramFailure(name, status, signal, log.end));
    });
  });
  ended.catch(() => {});
  feed(child.stdin, input).catch((error) => run.abort(error));
  try {
    yield* child.stdout;
    await ended;
    return log.end;
  } finally {
    forget();
    release();
  }
}

/** A program may stop reading early. Its exit status says whether that is a failure. */
async function feed(stdin: Writable, input: AsyncIterable<Buffer>): Promise<void> {
  stdin.on("error", () => {});
  for await (const chunk of input) {
    if (await new Promise((written) => stdin.write(chunk, written))) return;
  }
  stdin.end();
}
