import type { ChildProcess } from "node:child_process";
import { join } from "node:path";
import { beforeExit } from "../../io/process/exit-hooks.js";
import { killTree } from "../../io/process/process-tree.js";
import { DIST } from "../../kernels/instance.js";
import type { JobFailure, JobResult, ShardJob } from "./job.js";
import type { JobReply, Machine } from "./job-runner.js";

/** A process that has had no job for this long is stopped, to free its memory. */
const IDLE_MS = 10_000;

/**
 * The child process in which a worker's jobs run. Node cannot unload a module, so each run gets a new process, which
 * loads the user's code afresh. The jobs of one run share it, so that compiled code stays warm.
 */
export class JobProcess {
  private child: ChildProcess | undefined;
  private runId: string | undefined;
  private current: { readonly job: ShardJob; onStart(): void; end(outcome: JobResult | JobFailure): void } | undefined;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly log: (message: string) => void,
  ) {}

  /** `onStart` is called once the job has passed the worker's checks. */
  async run(job: ShardJob, onStart: () => void): Promise<JobResult | JobFailure> {
    clearTimeout(this.idleTimer);
    if (job.runId !== this.runId) this.stop();
    this.runId = job.runId;
    const outcome = await new Promise<JobResult | JobFailure>((end) => {
      this.current = { job, onStart, end };
      this.child ??= this.start();
      this.child.send({ job, machine: this.machine });
    });
    this.current = undefined;
    // A job that failed may have left the user's modules in any state.
    if ("exitCode" in outcome) this.stop();
    this.idleTimer = setTimeout(() => this.stop(), IDLE_MS).unref();
    return outcome;
  }

  /** Ends a job that nobody waits for any longer, if it is still running. */
  cancel(job: ShardJob): void {
    if (this.current?.job !== job) return;
    this.current.end({ handedBack: "its run has ended" });
    this.stop();
  }

  stop(): void {
    if (this.child?.pid) killTree(this.child.pid);
    this.child = undefined;
  }

  private start(): ChildProcess {
    const { spawn } = process.getBuiltinModule("node:child_process");
    const child = spawn(process.execPath, [...process.execArgv, join(DIST, "lib/job-runner.cjs")], {
      stdio: ["ignore", "inherit", "inherit", "ipc"],
    });
    const release = beforeExit(() => this.stop());
    const onEnd = (how: string): void => {
      release();
      if (child !== this.child) return;
      this.child = undefined;
      this.current?.end({ message: `the process that ran it ${how}`, exitCode: 4 });
    };
    child.on("error", ({ message }) => onEnd(`failed: ${message}`));
    child.on("exit", (code, signal) => onEnd(signal ? `was ended by ${signal}` : `exited with code ${code}`));
    child.on("message", (reply: JobReply) => {
      if (child !== this.child) return;
      if (reply.note !== undefined) this.log(reply.note);
      else if (reply.hasStarted) this.current?.onStart();
      else if (reply.outcome) this.current?.end(reply.outcome);
    });
    return child;
  }
}
