import { asBuffer, Bytes } from "../../core/batch/bytes.js";
import type { Run } from "../../core/runtime/run.js";
import type { Position } from "../../core/stage/definition.js";
import { unpack } from "../../formats/storage/packing.js";
import { Scratch } from "../../kernels/scratch.js";
import type { ParallelSplit } from "../plan/parallel-split.js";
import { sharedStages } from "../plan/parallel-split.js";
import type { Assembly } from "../run/assemble.js";
import { feedPart } from "./feed.js";
import type { PartResult } from "./frames.js";
import { badRecordOf, digestOfAssumptions, NOTHING_ASSUMED, noteOf, placed, type Summary } from "./frames.js";
import type { PartConsumer } from "./part-queue.js";
import type { Part } from "./partitioner.js";

const FILE_START: Position = { lines: 0, records: 0 };

/** Joins parts, wherever they ran, into the one stream that the rest of the pipeline sees. */
export class OrderedMerge implements PartConsumer {
  /** What lies before the next part in its file. */
  position = FILE_START;
  /** Called at each boundary between parts from which a run could resume. */
  onPartEnd?: (part: Part) => Promise<void> | undefined;
  /** Whether the last part ended within a record, so that a part runner's result for the next cannot be used. */
  isWithinRecord = false;
  private readonly scratch = new Scratch();

  constructor(
    private readonly assembly: Assembly,
    /** The stages that have already run on the parts that it is given. */
    public split: ParallelSplit,
    private readonly parent: Run,
  ) {
    parent.onClose(() => this.scratch.free());
  }

  get assumptions(): unknown[] {
    return this.assembly.mainChain.slice(0, this.split.prefix.length).map(({ step }) => step.assumptions?.());
  }

  get done(): boolean {
    return this.assembly.head.done;
  }

  async run(part: Part): Promise<void> {
    const { mainChain, source } = this.assembly;
    const { step } = mainChain[0];
    // The source's report counts the bytes of the file, and not what they inflate to.
    const head = part.bytes || part.inflated ? mainChain[0] : this.assembly.head;
    if (part.inflated || part.isReadByReader) source.bytesOut += part.end - part.start;
    this.isWithinRecord = !(await feedPart(part, this.position, head, mainChain[0], this.parent));
    if (!this.isWithinRecord) await this.endPart(part, step.position?.() ?? FILE_START);
  }

  async take(part: Part, { frames, assumed = [] }: PartResult): Promise<void> {
    const { assumptions, parent, position } = this;
    const agrees = (other: string, index: number): boolean =>
      other === NOTHING_ASSUMED || other === digestOfAssumptions(assumptions[index]);
    if (this.isWithinRecord || !assumed.every(agrees)) return this.run(part);
    for (const operator of this.assembly.mainChain.slice(0, this.split.prefix.length)) {
      await operator.step.prepare?.();
      await operator.flush();
    }
    const rest = this.assembly.mainChain[this.split.prefix.length] ?? this.assembly.end;
    for (const frame of frames) {
      if (this.done) return;
      if ("bytes" in frame) await rest.push(new Bytes(asBuffer(frame.bytes)));
      else if ("records" in frame) await rest.push(unpack(placed(frame.records, part.path, position), this.scratch));
      else if ("bad" in frame) await parent.badRecords.handle(badRecordOf(frame.bad, part.path, position));
      else if ("note" in frame) parent.onNote(noteOf(frame, part.path));
      else await this.merge(part, frame.end);
      await parent.yieldIfDue();
    }
  }

  private merge(part: Part, { lines, records, emptyRows = 0, reports, states }: Summary): Promise<void> | undefined {
    for (const [index, operator] of this.assembly.mainChain.slice(0, sharedStages(this.split)).entries()) {
      operator.addPart(reports[index], part.path);
      operator.load(states[index], { file: part.path, ...this.position });
    }
    const read = part.bytes ? 0 : part.end - part.start;
    this.assembly.source.bytesOut += read;
    this.parent.input.progress.read += read;
    const before = this.position;
    return this.endPart(part, {
      lines: before.lines + lines,
      records: before.records + records,
      emptyRows: (before.emptyRows ?? 0) + emptyRows,
    });
  }

  private endPart(part: Part, position: Position): Promise<void> | undefined {
    if (part.isLast && part.header && !this.done) this.assembly.mainChain[0].step.endFile?.(part.path, position);
    this.position = part.isLast ? FILE_START : position;
    return this.done ? undefined : this.onPartEnd?.(part);
  }
}
