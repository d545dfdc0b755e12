import { asError } from "../../core/errors/errors.js";
import { startChain } from "../../core/runtime/chain.js";
import type { Outlet } from "../../core/runtime/consumer.js";
import type { Link } from "../../core/runtime/operator.js";
import { emptyReport, Run, type RunSettings } from "../../core/runtime/run.js";
import type { Call } from "../../core/stage/definition.js";
import type { Cut } from "../plan/parallel-split.js";
import { type Collector, GiveBack } from "./collector.js";
import { feedPart } from "./feed.js";
import type { Frame } from "./frames.js";
import type { Part } from "./partitioner.js";

/** What a lane must know of its run. It is plain data. */
export interface LaneSettings extends Omit<RunSettings, "onNote"> {
  /** Whether a bad record is set aside. If not, it fails the part, and the caller meets it again with its true cause. */
  readonly skips: boolean;
  readonly withOriginals: boolean;
}

/** A part's frames, or why the caller must run it itself. */
export type Outcome = { readonly frames: Frame[] } | { readonly givenBack: string };

/** Runs one part after another through the front of a pipeline. The chain is kept between them, so its code stays hot. */
export class Lane {
  private running: { readonly run: Run; readonly links: readonly Link[] } | undefined;
  private collector: Collector | undefined;
  /** The mergeable stage, which starts afresh for each part. */
  private merging: Link | undefined;

  constructor(
    private readonly cut: Cut,
    private readonly settings: LaneSettings,
    private readonly parent?: Run,
  ) {
    parent?.onAbort((reason) => this.running?.run.abort(reason));
    parent?.onClose(() => this.close());
  }

  async run(part: Part, collector: Collector): Promise<Outcome> {
    this.collector = collector;
    const own = this.newRun();
    try {
      await own.complete(async () => {
        this.merging = this.cut.merging && this.startMerging(this.cut.merging, own);
        this.running ??= this.start();
        const { run, links } = this.running;
        const [reader] = links;
        for (const { report } of links) Object.assign(report, emptyReport(report.name));
        if (!(await feedPart(part, { lines: 0, records: 0 }, reader, reader.step, run))) {
          throw new GiveBack("it does not end between records");
        }
        const all = this.merging ? [...links, this.merging] : links;
        const { lines = 0, records = 0 } = reader.step.position?.() ?? {};
        const states = all.map(({ step }) => step.save?.());
        collector.add({ end: { lines, records, states, reports: all.map(({ report }) => ({ ...report })) } });
      });
      return { frames: collector.frames };
    } catch (thrown) {
      await this.close();
      this.parent?.throwIfAborted();
      return { givenBack: thrown instanceof GiveBack ? thrown.message : `it failed (${reasonOf(thrown)})` };
    }
  }

  private async close(): Promise<void> {
    const { running } = this;
    this.running = undefined;
    running?.run.abort(new GiveBack("the lane was closed"));
    await running?.run.close();
  }

  private newRun(): Run {
    const run = new Run({ ...this.settings, onNote: (note) => this.collector?.add({ note }) });
    run.skipsBadRecords = this.settings.skips;
    if (this.settings.skips) run.onBadRecord = (bad) => void this.collector?.addBad(bad);
    return run;
  }

  private start(): { run: Run; links: readonly Link[] } {
    const run = this.newRun();
    const outlet: Outlet = {
      done: false,
      push: (batch) =>
        this.merging ? this.merging.push(batch) : void this.collector?.addBatch(batch, this.settings.withOriginals),
      end: () => undefined,
      wantedFields: () => this.merging?.wantedFields() ?? [],
    };
    return { run, links: startChain(this.cut.prefix, outlet, run).links };
  }

  private startMerging(call: Call, run: Run): Link {
    const [link] = startChain([call], { done: false, push: () => undefined, end: () => undefined }, run).links;
    // Asking is what makes the link build only those fields.
    link.wantedFields();
    return link;
  }
}

function reasonOf(thrown: unknown): string {
  const error = asError(thrown);
  return "reason" in error ? String(error.reason) : error.message;
}
