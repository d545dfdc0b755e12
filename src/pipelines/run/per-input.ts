import { startChain } from "../../core/runtime/chain.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { StageReport } from "../../core/runtime/reports.js";
import { Run } from "../../core/runtime/run.js";
import { nameOf } from "../../io/input/input-file.js";
import { Formats } from "../plan/formats.js";
import { mainChainOf } from "../plan/parallel-split.js";
import { inputsOf } from "../plan/per-input.js";
import type { Plan } from "../plan/plan.js";
import { metered, unreadLimitOf } from "./meter.js";

export interface PerInputRun {
  /** The count of the input. */
  readonly source: StageReport;
  /** Starts an input's stages, has the input read into them, and ends them. */
  readInput(index: number, readInto: (consumer: BatchConsumer) => Promise<void>): Promise<void>;
  end(): Promise<void>;
}

/** If the plan's sink keeps each input apart: opens it, so that each input can pass through stages of its own. */
export function startPerInput(plan: Plan, run: Run): PerInputRun | undefined {
  const { files, sinks } = plan;
  const perInput = sinks[0]?.definition.perInput;
  if (!files || run.isTest || !perInput?.isChosen(sinks[0].options)) return undefined;
  const stages = mainChainOf(plan);
  const source = run.reports.add(plan.sources[0].definition.name);
  const reports = stages.map(({ definition }) => run.reports.add(definition.name));
  const sinkReport = run.reports.add(sinks[0].definition.name);
  const sink = perInput.open(sinks[0].options, inputsOf(plan, files, new Formats(plan.formats)), run);
  let current: Run | undefined;
  run.onAbort((reason) => current?.abort(reason));

  async function readInput(index: number, readInto: (consumer: BatchConsumer) => Promise<void>): Promise<void> {
    const inner = innerRun(run, files?.[index] ?? "");
    current = inner;
    await inner.complete(async () => {
      const output = metered(await sink.begin(index, inner), sinkReport, "In");
      const head = metered(
        startChain(stages, output, inner, { reports }).head,
        source,
        "Out",
        unreadLimitOf(stages, run),
      );
      await readInto(head);
      await head.end();
    });
    run.hasFailedTest ||= inner.hasFailedTest;
    await run.yieldIfDue();
  }

  return { source, readInput, end: () => sink.end() };
}

/** The run as one input's stages see it. Closing it frees their memory while the whole run continues. */
function innerRun(run: Run, file: string): Run {
  const inner = new Run(run.settings, run.onNote);
  inner.input.files = [nameOf(file)];
  inner.badRecords.areSkipped = run.badRecords.areSkipped;
  inner.badRecords.handle = (bad) => run.badRecords.handle(bad);
  return inner;
}

/** The warnings of sinks that are given several inputs as they are, and would keep them apart if they were asked to. */
export function joinedInputWarnings({ files = [], stages, sinks }: Plan): string[] {
  if (files.length < 2 || stages.length > 0) return [];
  return sinks.flatMap(({ definition, options }) => definition.perInput?.warning(options, files.length) ?? []);
}
