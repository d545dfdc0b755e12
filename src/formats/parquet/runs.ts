import type { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import { RUNS_BIT_WIDTH, RUNS_END, RUNS_LEFT, RUNS_NEXT, RUNS_PACKED, RUNS_WORDS } from "../../kernels/layout.js";

const MOST_VALUES = 2 ** 31 - 1;

/** A position in the hybrid encoding of repeated and bit-packed runs, in which Parquet stores levels and dictionary codes. */
export class Runs {
  private constructor(
    /** It lies in kernel memory only during a call, so that a copy costs none. */
    private readonly position: Int32Array,
    /** Every value must be below this. */
    private readonly limit: number,
    /** What is wrong if one is not, or if the runs end too soon. */
    private readonly fault: string,
  ) {}

  /** The runs between two addresses. Values of no bits are all zero, even if no run says so. */
  static between(start: number, end: number, bitWidth: number, limit: number, fault: string): Runs {
    if (bitWidth > 32) throw new Error(fault);
    const position = new Int32Array(RUNS_WORDS);
    position[RUNS_NEXT] = start;
    position[RUNS_END] = end;
    position[RUNS_BIT_WIDTH] = bitWidth;
    position[RUNS_LEFT] = bitWidth === 0 ? MOST_VALUES : 0;
    return new Runs(position, limit, fault);
  }

  /** Single bits, which are stored as one packed run with no header. */
  static ofBits(start: number, end: number, fault: string): Runs {
    const runs = Runs.between(end, end, 1, 2, fault);
    runs.position[RUNS_LEFT] = MOST_VALUES;
    runs.position[RUNS_PACKED] = start;
    return runs;
  }

  /** The same position, with which to look ahead. */
  copy(): Runs {
    return new Runs(this.position.slice(), this.limit, this.fault);
  }

  /** Fills an array that an arena gave with the next values. */
  read<Values extends Uint8Array | Int32Array>(values: Values, arena: Arena): Values {
    const address = arena.allocate(RUNS_WORDS * 4);
    const { words } = heap;
    for (let at = 0; at < RUNS_WORDS; at++) words[(address >> 2) + at] = this.position[at];
    if (!kernels().readRuns(address, values.length, this.limit, values.byteOffset, +(values.BYTES_PER_ELEMENT > 1)))
      throw new Error(this.fault);
    for (let at = 0; at < RUNS_WORDS; at++) this.position[at] = words[(address >> 2) + at];
    return values;
  }
}
