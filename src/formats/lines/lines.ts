import { Batch } from "../../core/batch/batch.js";
import { TextBlock } from "../../core/batch/text-block.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { formatOptionFor } from "../../core/options/advice.js";
import { KIB } from "../../core/options/sizes.js";
import { defineReader } from "../../core/stage/define-stage.js";
import { Decoder } from "../../io/encoding/decoder.js";
import { CR, LF } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import { BASIC_ROW, NON_ASCII } from "../../kernels/layout.js";
import { afterLf } from "../reading/boundaries.js";
import { readerOptions } from "../reading/reader-options.js";
import { type Scan, WindowReader } from "../reading/window-reader.js";
import { otherFormatNote } from "./other-format.js";

/**
 * Splits bytes into lines, each a string without its LF or CRLF.
 *
 * @example
 * for await (const line of records(fromFile("app.log.gz"), lines())) console.log(line.length);
 */
export const lines = defineReader({
  name: "lines",
  summary: "Read lines of text",
  family: "Read",
  options: readerOptions,
  examples: [{ command: ["lines", "then", "format-ndjson"], input: "a\r\n\nb", output: '"a"\n""\n"b"\n' }],
  takes: "bytes",
  gives: "text",
  scales: "per-record",
  format: "lines",
  canFollow: true,
  boundary: afterLf,
  decoder: (options, context) => new Decoder(options, context),
  start: (_, context) => new LineReader(context),
});

const SAMPLE = 4 * KIB;

class LineReader extends WindowReader<string> {
  private readonly table = this.context.scratch();
  /** Whether `at` is in the midst of a line that is going out in pieces. */
  private inPieces = false;

  protected reset(): void {
    this.inPieces = false;
  }

  protected *scan(isLast: boolean): Scan<string> {
    if (isLast && (this.inPieces || this.at < this.stop)) this.endLastLine();
    if (this.inPieces) {
      const lf = this.find(LF);
      if (lf < 0) return;
      yield this.piece(lf > this.at && heap.bytes[lf - 1] === CR ? lf - 1 : lf, true);
      this.at = lf + 1;
      this.line++;
      this.record++;
    }
    const start = this.at;
    const end = start + heap.bytes.subarray(start, this.stop).lastIndexOf(LF) + 1;
    const count = kernels().countLines(start, end);
    if (this.line === 1 && count > 0 && !this.origin?.midway && this.context.plan.isGuess)
      this.noteOtherFormat(start, end);
    // Where each line lies is found only if a stage asks, which one that counts or skips never does.
    const table = (): number => {
      const address = this.table.reserve(count * BASIC_ROW * 4);
      kernels().indexLines(start, end, address);
      return address;
    };
    const block = new TextBlock({ table, count, start, end, from: this.here });
    const size = Math.ceil(count / Math.ceil(count / MAX_BATCH_ROWS));
    for (let row = 0; row < count; row += size) yield new Batch(block, allRows(count).subarray(row, row + size));
    this.at = end;
    this.line += count;
    this.record += count;
  }

  protected *overflow(): Scan<string> {
    // The last byte waits, as it may be the CR of a CRLF.
    yield this.piece(this.stop - 1, false);
    this.at = this.stop - 1;
  }

  private noteOtherFormat(start: number, end: number): void {
    const { run, plan } = this.context;
    const text = heap.bytes.latin1Slice(start, Math.min(end, start + SAMPLE));
    const note = otherFormatNote(
      text,
      this.origin?.file ?? "the input",
      plan.laterUse === "conversion" || !!run.settings.types,
      formatOptionFor(run.settings),
    );
    if (note) run.note("OTHER_FORMAT", note);
  }

  private piece(end: number, closes: boolean): Batch<string> {
    const table = this.table.reserve(BASIC_ROW * 4);
    heap.words.set([this.at, end, NON_ASCII, 0], table >> 2);
    const block = new TextBlock({ table, count: 1, start: this.at, end, from: this.here });
    const opens = !this.inPieces;
    this.inPieces = !closes;
    return new Batch(block, allRows(1), opens, closes);
  }
}
