import { BadRecord, EXCERPT_BYTES } from "../../core/batch/bad-record.js";
import { recordTooLong } from "../../core/batch/span-block.js";
import { MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { defineReader } from "../../core/stage/define-stage.js";
import { Decoder } from "../../io/encoding/decoder.js";
import { CR, LF } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import { ONE_A_LINE } from "../../kernels/layout.js";
import { afterLf } from "../reading/boundaries.js";
import { exactNumbers, readerOptions } from "../reading/reader-options.js";
import { type Scan, WindowReader } from "../reading/window-reader.js";
import { jsonError } from "./errors.js";
import { JsonScanner } from "./scanner.js";

/**
 * Reads one JSON value a line. Blank lines are skipped, and integers beyond 2^53 become `bigint`.
 *
 * @example
 * records(fromFile("events.ndjson"), parseNdjson<{ status: number }>(), filter((r) => r.status === 500))
 */
export const parseNdjson = defineReader({
  name: "parse-ndjson",
  summary: "Read one JSON value a line",
  family: "Read",
  options: { exactNumbers, ...readerOptions },
  examples: [{ command: ["parse-ndjson", "then", "map", "r.n * 2"], input: '{"n":1}\n\n{"n":4}\n', output: "2\n8\n" }],
  takes: "bytes",
  gives: "any",
  scales: "per-record",
  format: "ndjson",
  canFollow: true,
  boundary: afterLf,
  decoder: (options, context) => new Decoder(options, context),
  start: (_, context) => new NdjsonReader(context),
});

class NdjsonReader extends WindowReader<unknown> {
  private readonly rows = new JsonScanner(this.context);
  /** Whether `at` is within a line that was refused for its length. */
  private skipping = false;
  /** The white space that has been skipped at the start of the line at `at`. */
  private indent = 0;

  protected reset(): void {
    this.skipping = false;
    this.indent = 0;
  }

  protected *scan(isLast: boolean): Scan<unknown> {
    if (isLast && this.at < this.stop) this.endLastLine();
    if (this.skipping) {
      const lf = this.find(LF);
      this.skipping = lf < 0;
      this.skipTo(lf < 0 ? this.stop : lf + 1);
    }
    while (this.at < this.stop) {
      const scan = this.rows.scan(this.at, this.stop, ONE_A_LINE);
      yield* this.rows.records(scan, this.at, this.here);
      const passed = heap.bytes.subarray(this.at, scan.next);
      this.indent = passed.length - (passed.lastIndexOf(LF) + 1) + (scan.lines > 0 ? 0 : this.indent);
      this.at = scan.next;
      this.line += scan.lines;
      this.record += scan.count;
      if (scan.count === MAX_BATCH_ROWS) continue;
      // The scan stops at a line that is bad or has not all come.
      const lf = this.find(LF);
      if (lf < 0) return;
      const { at: start, stop } = this;
      const column = this.indent + kernels().countCodePoints(start, scan.faultAt) + 1;
      const error = jsonError({ fault: scan.fault, at: scan.faultAt, start, stop }, "ndjson", { ...this.here, column });
      yield new BadRecord(error, heap.bytes.subarray(start, heap.bytes[lf - 1] === CR ? lf - 1 : lf));
      this.skipTo(lf + 1);
      this.indent = 0;
      this.record++;
    }
  }

  protected *overflow(): Scan<unknown> {
    if (this.grow()) return;
    const error = recordTooLong(this.context.maxRecord).locate(this.here);
    yield new BadRecord(error, heap.bytes.subarray(this.at, this.at + EXCERPT_BYTES), undefined, true);
    this.at = this.stop;
    this.skipping = true;
    this.indent = 0;
    this.record++;
  }
}
