import type { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import { CELL, CELL_BYTES, END, NULL, NUMBER, OTHER, START, TYPE } from "../../kernels/layout.js";
import { stringify } from "../values/stringify.js";
import { NUMBER_BYTES } from "./cell-writer.js";
import { Column, type NumberVector } from "./column.js";
import { areAllRows } from "./rows.js";

const NULL_TEXT = "null";

/**
 * A column of numbers and nulls. The numbers are spelled only if someone asks for the cells. The room for that is taken
 * at once, which costs nothing until it is used, so that asking for a cell cannot make a view of kernel memory stale.
 */
export class VectorColumn extends Column {
  private readonly textRoom: number;
  private isSpelled = false;

  /** The vector's values must lie in kernel memory, as those of `arena.float64s` do. */
  constructor(
    private readonly numbers: NumberVector,
    arena: Arena,
  ) {
    const { values, validity } = numbers;
    const valueAt = validity
      ? (index: number): number | null => (validity[index] ? values[index] : null)
      : (index: number): number => values[index];
    super(arena.allocate(values.length * CELL_BYTES), values.length, arena, { isNormal: true }, valueAt);
    this.textRoom = arena.allocate((values.length + 1) * NUMBER_BYTES);
  }

  override get vector(): NumberVector {
    return this.numbers;
  }

  override get address(): number {
    if (!this.isSpelled) this.spell(super.address);
    return super.address;
  }

  override keepingQuotes(): Column {
    return this;
  }

  override take(indexes: Int32Array, arena: Arena): Column {
    if (areAllRows(indexes, this.length)) return new VectorColumn(this.numbers, arena);
    const { values, validity, areIntegers } = this.numbers;
    const taken = {
      values: arena.float64s(indexes.length),
      validity: validity && arena.uint8s(indexes.length),
      areIntegers,
    };
    kernels().lookUpDoubles(arena.words(indexes), indexes.length, values.byteOffset, taken.values.byteOffset);
    if (validity && taken.validity)
      for (let at = 0; at < indexes.length; at++) taken.validity[at] = validity[indexes[at]];
    return new VectorColumn(taken, arena);
  }

  protected override findTypes(): number {
    const { values, validity, areIntegers } = this.numbers;
    if (areIntegers && !validity) return values.length > 0 ? NUMBER : 0;
    let types = 0;
    for (let index = 0; index < values.length; index++) {
      if (validity?.[index] === 0) types |= NULL;
      else types |= Number.isFinite(values[index]) ? NUMBER : OTHER;
    }
    return types;
  }

  private spell(cells: number): void {
    this.isSpelled = true;
    const { values, validity } = this.numbers;
    kernels().formatNumbers(values.byteOffset, values.length, cells, this.textRoom);
    if (!validity && !(kernels().typesIn(cells, values.length) & OTHER)) return;
    // The kernel fills the room from its start, and what it leaves to JavaScript is written from the end.
    const { words, bytes } = heap;
    const nullStart = this.textRoom + (values.length + 1) * NUMBER_BYTES - NULL_TEXT.length;
    bytes.write(NULL_TEXT, nullStart);
    for (let index = 0, cell = cells >> 2, free = nullStart; index < values.length; index++, cell += CELL) {
      if (validity?.[index] === 0) {
        words[cell + START] = nullStart;
        words[cell + END] = nullStart + NULL_TEXT.length;
        words[cell + TYPE] = NULL;
      } else if (words[cell + TYPE] === OTHER && Number.isFinite(values[index])) {
        const text = stringify(values[index]);
        words[cell + END] = free;
        free -= text.length;
        for (let at = 0; at < text.length; at++) bytes[free + at] = text.charCodeAt(at);
        words[cell + START] = free;
        words[cell + TYPE] = NUMBER;
      }
    }
  }
}
