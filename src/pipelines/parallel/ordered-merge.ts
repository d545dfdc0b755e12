import { asBuffer, Bytes } from "../../core/batch/bytes.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { Operator } from "../../core/runtime/operator.js";
import { addReport, type Run } from "../../core/runtime/run.js";
import { unpack } from "../../formats/packing.js";
import { Scratch } from "../../kernels/scratch.js";
import type { ParallelSplit } from "../plan/parallel-split.js";
import type { Assembly } from "../run/assemble.js";
import { feedPart } from "./feed.js";
import { badRecordOf, type Frame, type Position, placed, type Summary } from "./frames.js";
import type { Part } from "./partitioner.js";
import type { PartConsumer } from "./schedule.js";

const FILE_START: Position = { lines: 0, records: 0 };

/** Joins parts, wherever they ran, into the one stream that the rest of the pipeline sees. */
export class OrderedMerge implements PartConsumer {
  /** What lies before the next part in its file. */
  position = FILE_START;
  /** Called at each edge between parts from which a run could go on. */
  onPartEnd?: (part: Part) => Promise<void> | undefined;
  /** Whether the last part ended within a record, so that what a part runner made of the next is worthless. */
  private isWithinRecord = false;
  private readonly scratch = new Scratch();
  private readonly shared: readonly Operator[];
  private readonly rest: BatchConsumer;

  constructor(
    private readonly assembly: Assembly,
    { prefix, merging }: ParallelSplit,
    private readonly parent: Run,
  ) {
    this.shared = assembly.mainChain.slice(0, prefix.length + (merging ? 1 : 0));
    this.rest = assembly.mainChain[prefix.length] ?? assembly.end;
    parent.onClose(() => this.scratch.free());
  }

  get done(): boolean {
    return this.assembly.head.done;
  }

  async run(part: Part): Promise<void> {
    const { head, mainChain } = this.assembly;
    const { step } = mainChain[0];
    this.isWithinRecord = !(await feedPart(part, this.position, head, step, this.parent));
    if (!this.isWithinRecord) await this.passed(part, step.position?.() ?? FILE_START);
  }

  async take(part: Part, frames: Iterable<Frame>): Promise<void> {
    if (this.isWithinRecord) return this.run(part);
    const { parent, rest, position } = this;
    for (const frame of frames) {
      if (this.done) return;
      if ("bytes" in frame) await rest.push(new Bytes(asBuffer(frame.bytes)));
      else if ("records" in frame) await rest.push(unpack(placed(frame.records, part.path, position), this.scratch));
      else if ("bad" in frame) await parent.onBadRecord(badRecordOf(frame.bad, part.path, position));
      else if ("note" in frame) parent.note(frame.note);
      else await this.merge(part, frame.end);
      await parent.yieldIfDue();
    }
  }

  private merge(part: Part, { lines, records, reports, states }: Summary): Promise<void> | undefined {
    for (const [index, operator] of this.shared.entries()) {
      addReport(operator.report, reports[index]);
      operator.load(states[index], { file: part.path, ...this.position });
    }
    this.assembly.source.bytesOut += part.end - part.start;
    this.parent.progress.read += part.end - part.start;
    return this.passed(part, { lines: this.position.lines + lines, records: this.position.records + records });
  }

  private passed(part: Part, position: Position): Promise<void> | undefined {
    this.position = part.isLast ? FILE_START : position;
    return this.done ? undefined : this.onPartEnd?.(part);
  }
}
