import { expect, test } from "vitest";
import { Column } from "../../../src/core/columns/column.ts";
import { appended, takeOrNull } from "../../../src/core/columns/combine.ts";
import { DictionaryColumn } from "../../../src/core/columns/dictionary-column.ts";
import { VectorColumn } from "../../../src/core/columns/vector-column.ts";
import { Arena } from "../../../src/kernels/arena.ts";
import { heap } from "../../../src/kernels/instance.ts";
import { CELL_NON_ASCII } from "../../../src/kernels/layout.ts";

const NUMBERS = [1, -0, 0.5, 1e-7, -1.7976931348623157e308, 2 ** 53, Number.NaN, Number.NEGATIVE_INFINITY, 0.1];
const arena = new Arena();

function filled(array, values) {
  array.set(values);
  return array;
}

const words = (values) => filled(arena.int32s(values.length), values);
const vectorOf = (values) =>
  new VectorColumn({ values: filled(arena.float64s(values.length), values), areIntegers: false }, arena);
const coded = (entries, codes) => new DictionaryColumn({ codes: words(codes), entries }, arena);
const KINDS = [
  ["a vector", () => vectorOf(NUMBERS), NUMBERS],
  ["a dictionary of numbers", () => coded(vectorOf(NUMBERS), [8, 0, 6, 0]), [0.1, 1, Number.NaN, 1]],
  ["a dictionary whose NaN is unused", () => coded(vectorOf(NUMBERS), [1, 2, 1]), [-0, 0.5, -0]],
  ["a dictionary of strings", () => coded(Column.of(["a", "é", "unused"], arena), [1, 0, 1]), ["é", "a", "é"]],
];

function expectToHold(column, values) {
  const view = (some) => ({
    types: some.types & ~CELL_NON_ASCII,
    cells: values.map((_, at) => [some.value(at), some.type(at) & ~CELL_NON_ASCII, some.text(at)]),
  });
  expect(view(column)).toEqual(view(Column.of(values, arena)));
  const { vector } = column;
  if (vector)
    expect(Array.from(vector.values, (value, at) => (vector.validity?.[at] === 0 ? null : value))).toEqual(values);
}

test.for(KINDS)("%s has the cells of its values, also when taken, appended or given nulls", ([, make, values]) => {
  expectToHold(make(), values);
  expectToHold(make().take(Int32Array.of(2, 0), arena), [values[2], values[0]]);
  const column = make();
  expectToHold(appended([column, column], arena), [...values, ...values]);
  expectToHold(appended([column, Column.of(["x"], arena)], arena), [...values, "x"]);
  const withNulls = takeOrNull(make(), words([-1, 1, -1, 2]), arena);
  expectToHold(withNulls, [null, values[1], null, values[2]]);
  expectToHold(withNulls.take(Int32Array.of(0, 2), arena), [null, null]);
});

test("writing cells on demand does not grow kernel memory, which would make a view of it stale", () => {
  const own = new Arena();
  const column = new VectorColumn({ values: own.float64s(1e6).fill(0.25), areIntegers: false }, own);
  const { bytes } = heap;
  expect(column.text(999_999)).toBe("0.25");
  expect(heap.bytes === bytes).toBe(true);
  own.free();
});
