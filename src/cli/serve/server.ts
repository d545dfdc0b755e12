import { asMillraceError, codeOf, describeValue, UsageError } from "../../core/errors/errors.js";
import { ioFailure } from "../../io/failures.js";
import { CALL, FATAL, type Frame, FrameReader, failureFrame, HELLO, PROTOCOL, writeFrame } from "./frames.js";
import { RunnerProcess } from "./runner-process.js";

/** Answers the calls on stdin, in order, until it ends. A fatal error is sent as a last frame, and thrown. */
export async function serveModule(module: string, limit: number): Promise<void> {
  // Write errors are reported by `send`.
  process.stdout.on("error", () => {});
  let runner: RunnerProcess | undefined;
  try {
    const requests = new FrameReader(process.stdin, limit);
    runner = new RunnerProcess(module, limit);
    const greeting = await runner.greeting();
    if (greeting.kind === FATAL) throw new UsageError(greeting.label, Buffer.from(greeting.body).toString());
    const hello = await runner.unlessEnded(requests.read(HELLO));
    if (!hello) return;
    if (hello.label !== PROTOCOL) {
      const reason = `the caller speaks ${describeValue(hello.label)}, and this server ${PROTOCOL}`;
      throw new UsageError("BAD_VERSION", reason, { hint: "Use the client that came with this Millrace." });
    }
    for (let reply = greeting; await send(reply); ) {
      const request = await runner.unlessEnded(requests.read(CALL));
      if (!request) return;
      reply = request.kind === CALL ? await runner.call(request) : request;
    }
  } catch (thrown) {
    await writeFrame(process.stdout, failureFrame(FATAL, asMillraceError(thrown, "FAILED")));
    throw thrown;
  } finally {
    process.stdin.destroy();
    await runner?.stop();
  }
}

/** Whether the caller is still connected. */
async function send(frame: Frame): Promise<boolean> {
  const error = await writeFrame(process.stdout, frame);
  if (error && codeOf(error) !== "EPIPE" && codeOf(error) !== "ECONNRESET") throw ioFailure(error, "write", "stdout");
  return !error;
}
