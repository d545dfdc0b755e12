import type { Socket } from "node:net";
import { asMillraceError, DataError, describeValue, UsageError } from "../../core/errors/errors.js";
import { functionsIn, type UserFunction } from "../../stages/user-code/call-target.js";
import { say } from "../output/terminal.js";
import { CALL, ERROR, FATAL, type Frame, FrameReader, failureFrame, HELLO, PROTOCOL, writeFrame } from "./frames.js";
import { resultFrame } from "./result.js";

/** The descriptor that connects the runner and the server. Programs that the runner starts do not inherit it. */
export const CHANNEL = 3;

/** Fails the user's code that is being waited for, if there is any. */
let interrupt: ((error: Error) => void) | undefined;

/** The main function of the process in which a served module runs. */
export async function runFunctions(module: string, limit: number): Promise<void> {
  const channel = new (process.getBuiltinModule("node:net").Socket)({ fd: CHANNEL });
  // The module's timers and sockets must not keep this process alive after the server exits.
  const leave = (): never => process.exit(0);
  channel.on("end", leave).on("error", leave);
  prepareLogs();
  catchStrays();
  let functions: Map<string, UserFunction>;
  try {
    functions = await watch(channel, () => functionsIn(module));
    if (functions.size === 0) {
      throw new UsageError("NO_EXPORT", `${module} exports no function`, { hint: "Export those to be called." });
    }
  } catch (thrown) {
    await writeFrame(channel, failureFrame(FATAL, asMillraceError(thrown, "BAD_MODULE")));
    return leave();
  }
  const names = Buffer.from(JSON.stringify([...functions.keys()]));
  await writeFrame(channel, { kind: HELLO, label: PROTOCOL, body: names });
  const calls = new FrameReader(channel);
  try {
    for (let call = await calls.read(CALL); call; call = await calls.read(CALL)) {
      await writeFrame(channel, await answer(call));
    }
  } catch (thrown) {
    // Left to `catchStrays`, this would keep the process alive with its caller waiting.
    say(`cannot reply: ${asMillraceError(thrown, "FAILED").message}`);
    process.exit(1);
  }

  async function answer({ label, body }: Frame): Promise<Frame> {
    try {
      const called = functions.get(label);
      const hint = `It exports ${[...functions.keys()].join(", ")}.`;
      if (!called) throw new UsageError("NO_EXPORT", `${module} exports no function ${describeValue(label)}`, { hint });
      return resultFrame(await watch(channel, () => called(body)), limit);
    } catch (thrown) {
      return failureFrame(ERROR, asMillraceError(thrown, "CALL_FAILED"));
    }
  }
}

/** Waits for the user's code. Meanwhile the channel does not hold the event loop open, so a stall is noticed. */
async function watch<T>(channel: Socket, start: () => T | Promise<T>): Promise<T> {
  channel.unref();
  try {
    return await new Promise<T>((resolve, reject) => {
      interrupt = reject;
      Promise.resolve(start()).then(resolve, reject);
    });
  } finally {
    interrupt = undefined;
    channel.ref();
  }
}

function catchStrays(): void {
  process.on("beforeExit", () => interrupt?.(new DataError("NEVER_SETTLED", "the module's promise can never settle")));
  const onStray = (thrown: unknown): void => {
    const reason = `nothing in the module caught ${asMillraceError(thrown, "UNCAUGHT").message}`;
    say(reason);
    interrupt?.(new DataError("UNCAUGHT", reason));
  };
  process.on("uncaughtException", onStray).on("unhandledRejection", onStray);
}

/**
 * Node makes a pipe non-blocking, and this one is the caller's stderr too. Blocking again, it does not fail the caller's
 * writes when it is full, and no log is still queued when this process exits.
 */
function prepareLogs(): void {
  for (const log of [process.stdout, process.stderr]) {
    Object(log)._handle?.setBlocking?.(true);
    log.on("error", () => {});
  }
}
