import { asBuffer, Bytes } from "../../core/batch/bytes.js";
import type { Outlet } from "../../core/runtime/consumer.js";
import type { Link } from "../../core/runtime/operator.js";
import { addReport, type Run } from "../../core/runtime/run.js";
import { unpack } from "../../formats/packing.js";
import { Scratch } from "../../kernels/scratch.js";
import type { Cut } from "../plan/parallel-split.js";
import type { Assembly } from "../run/assemble.js";
import { feedPart } from "./feed.js";
import { badRecordOf, type Frame, type Position, placed, type Summary } from "./frames.js";
import type { Part } from "./partitioner.js";
import type { Taker } from "./schedule.js";

const FILE_START: Position = { lines: 0, records: 0 };

/** Joins parts, wherever they ran, into the one stream that the rest of the pipeline sees. */
export class Delivery implements Taker {
  /** What lies before the next part in its file. */
  position = FILE_START;
  /** Called at each edge between parts from which a run could go on. */
  onEdge?: (part: Part) => Promise<void> | undefined;
  /** Whether the last part ended within a record, so that what a lane made of the next is worthless. */
  private isWithinRecord = false;
  private readonly scratch = new Scratch();
  private readonly shared: readonly Link[];
  private readonly rest: Outlet;

  constructor(
    private readonly assembly: Assembly,
    { prefix, merging }: Cut,
    private readonly parent: Run,
  ) {
    this.shared = assembly.trunk.slice(0, prefix.length + (merging ? 1 : 0));
    this.rest = assembly.trunk[prefix.length] ?? assembly.end;
    parent.onClose(() => this.scratch.free());
  }

  get done(): boolean {
    return this.assembly.head.done;
  }

  async run(part: Part): Promise<void> {
    const { head, trunk } = this.assembly;
    const { step } = trunk[0];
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
      await parent.pace();
    }
  }

  private merge(part: Part, { lines, records, reports, states }: Summary): Promise<void> | undefined {
    for (const [index, link] of this.shared.entries()) {
      addReport(link.report, reports[index]);
      link.load(states[index], { file: part.path, ...this.position });
    }
    this.assembly.source.bytesOut += part.end - part.start;
    this.parent.progress.read += part.end - part.start;
    return this.passed(part, { lines: this.position.lines + lines, records: this.position.records + records });
  }

  private passed(part: Part, position: Position): Promise<void> | undefined {
    this.position = part.isLast ? FILE_START : position;
    return this.done ? undefined : this.onEdge?.(part);
  }
}
