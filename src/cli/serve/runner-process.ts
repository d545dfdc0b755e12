import type { ChildProcess } from "node:child_process";
import { join } from "node:path";
import type { Duplex } from "node:stream";
import { IoError } from "../../core/errors/errors.js";
import { beforeExit } from "../../io/process/exit-hooks.js";
import { DIST } from "../../kernels/instance.js";
import { ERROR, FATAL, type Frame, FrameReader, HELLO, RESULT, writeFrame } from "./frames.js";
import { CHANNEL } from "./runner.js";

const STDERR = 2;
/** How long to wait for the runner process to exit. The limit is reached only if the module's code is stuck. */
const GRACE_MS = 1000;

/**
 * The child process that runs the module. Node cannot redirect its own file descriptors, so only in another
 * process can stdin be empty and stdout be stderr, however the module's code accesses them.
 */
export class RunnerProcess {
  /** Resolves when the process has exited, with the error to report if that was unexpected. */
  private readonly ended: Promise<IoError>;
  private failure?: IoError;
  private interrupt?: (failure: IoError) => void;
  private readonly child: ChildProcess;
  private readonly channel: Duplex;
  private readonly replies: FrameReader;

  constructor(module: string, limit: number) {
    const words = [...process.execArgv, join(DIST, "lib/runner.cjs"), module, String(limit)];
    const { spawn } = process.getBuiltinModule("node:child_process");
    this.child = spawn(process.execPath, words, { stdio: ["ignore", STDERR, STDERR, "pipe"] });
    const release = beforeExit(() => this.child.kill());
    this.ended = new Promise<string>((resolve) => {
      this.child.on("error", ({ message }) => resolve(`failed: ${message}`));
      this.child.on("exit", (code, signal) => resolve(signal ? `was ended by ${signal}` : `exited with code ${code}`));
    }).then((how) => {
      release();
      this.failure = new IoError("RUNNER_ENDED", `the process that runs ${module} ${how}`);
      this.interrupt?.(this.failure);
      return this.failure;
    });
    const channel = this.child.stdio?.[CHANNEL];
    if (!(channel instanceof process.getBuiltinModule("node:stream").Duplex))
      throw new IoError("RUNNER_ENDED", `cannot start a process to run ${module}`);
    // Channel errors are reported by `reply`.
    this.channel = channel.on("error", () => {});
    this.replies = new FrameReader(channel);
  }

  /** The hello frame, or the error that prevents the module from being served. */
  greeting(): Promise<Frame> {
    return this.reply(HELLO, FATAL);
  }

  async call(frame: Frame): Promise<Frame> {
    await writeFrame(this.channel, frame);
    return this.reply(RESULT, ERROR);
  }

  /** Not `Promise.race` with `ended`, which would keep every request for as long as the process lives. */
  unlessEnded<T>(wait: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.interrupt = reject;
      wait.then(resolve, reject);
      if (this.failure) reject(this.failure);
    });
  }

  async stop(): Promise<IoError> {
    this.channel.destroy();
    const timer = setTimeout(() => this.child.kill("SIGKILL"), GRACE_MS);
    return this.ended.finally(() => clearTimeout(timer));
  }

  private async reply(...kinds: string[]): Promise<Frame> {
    const frame = await this.replies.read(...kinds).catch(() => undefined);
    if (!frame) throw await this.stop();
    return frame;
  }
}
