import { join } from "node:path";
import type { MessagePort, Worker } from "node:worker_threads";
import type { Run } from "../../core/runtime/run.js";
import type { Call } from "../../core/stage/definition.js";
import { DIST } from "../../kernels/instance.js";
import type { Cut } from "../plan/parallel-split.js";
import type { LaneSettings, Outcome } from "./part-runner.js";
import type { Answer, Brief, Named, Order } from "./worker.js";

/** A part that a lane has in hand or has finished. */
export interface Job extends Order {
  outcome?: Outcome;
}

interface Hand {
  readonly worker: Worker;
  readonly port: MessagePort;
  state: "starting" | "ready" | "gone";
  readonly jobs: Job[];
}

/** Records die young, and a larger nursery than this costs memory without saving time. */
const NURSERY_MB = 24;
/** Address space for compiled code. Later versions of Node would claim more, which counts under `ulimit -v`. */
const CODE_MB = 128;

/** The worker threads of a run. One that cannot start, or dies, only gives its parts back. */
export class Crew {
  private readonly threads = process.getBuiltinModule("node:worker_threads");
  private readonly hands: Hand[] = [];
  private wake: (() => void) | undefined;
  private leaving: Promise<unknown> | undefined;

  constructor(
    size: number,
    { prefix, merging }: Cut,
    settings: LaneSettings,
    private readonly run: Run,
  ) {
    run.onClose(() => this.dismiss());
    const named = ({ definition: { name, module }, given }: Call): Named => ({ name, given, module });
    try {
      while (this.hands.length < size)
        this.hire({ prefix: prefix.map(named), merging: merging && named(merging), settings });
    } catch {
      // The system allows no more threads.
    }
  }

  /** Gives a job to the least busy worker, if one has less than this many bytes in hand. */
  offer(make: () => Job | undefined, bytesInHand: number, evenIfStarting: boolean): boolean {
    const load = ({ jobs }: Hand): number => jobs.reduce((sum, { part }) => sum + part.end - part.start + 1, 0);
    const able = this.hands.filter(({ state }) => state === "ready" || (state === "starting" && evenIfStarting));
    const [hand] = able.sort((a, b) => load(a) - load(b));
    const job = hand && load(hand) < bytesInHand ? make() : undefined;
    if (!job) return false;
    hand.jobs.push(job);
    hand.port.postMessage({ part: job.part, slot: job.slot });
    return true;
  }

  /** Takes in the answers that have come, without waiting for the event loop. */
  poll(): void {
    for (const hand of this.hands) {
      const next = (): { message: Answer } | undefined =>
        hand.state === "gone" ? undefined : this.threads.receiveMessageOnPort(hand.port);
      for (let received = next(); received; received = next()) this.hear(hand, received.message);
    }
  }

  nextAnswer(): Promise<void> {
    return this.run.wait(
      new Promise((resolve) => {
        this.wake = resolve;
      }),
    );
  }

  dismiss(): Promise<unknown> {
    for (const hand of this.hands) this.lose(hand);
    this.leaving ??= Promise.all(this.hands.map(({ worker }) => worker.terminate()));
    return this.leaving;
  }

  private hire(brief: Omit<Brief, "port">): void {
    const { port1: port, port2: theirs } = new this.threads.MessageChannel();
    const worker = new this.threads.Worker(join(DIST, "lib/worker.cjs"), {
      workerData: { ...brief, port: theirs },
      transferList: [theirs],
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: NURSERY_MB, codeRangeSizeMb: CODE_MB },
    });
    const hand: Hand = { worker, port, state: "starting", jobs: [] };
    port.on("message", (answer: Answer) => this.hear(hand, answer)).on("messageerror", () => this.lose(hand));
    worker.on("error", () => this.lose(hand)).on("exit", () => this.lose(hand));
    this.hands.push(hand);
  }

  private hear(hand: Hand, answer: Answer): void {
    if (hand.state === "gone") return;
    if (answer === "ready") hand.state = "ready";
    else hand.jobs.splice(0, 1)[0].outcome = answer;
    this.wake?.();
  }

  private lose(hand: Hand): void {
    hand.state = "gone";
    hand.port.close();
    for (const job of hand.jobs.splice(0)) job.outcome = { givenBack: "its thread ended" };
    this.wake?.();
  }
}
