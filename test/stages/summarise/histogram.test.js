import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fromValues, histogram, parseFasta, template } from "../../../src/index.ts";
import { Bins } from "../../../src/stages/summarise/bins.ts";
import { bases, chunked, collect, MIB, outcome, wrapped } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";
import { check } from "../../support/properties.js";

const numbers = fc.oneof(
  ...[
    fc.integer({ min: -50, max: 5000 }),
    fc.integer({ min: -300, max: 300 }).map((hundredths) => hundredths / 100),
    fc.nat(40).map((steps) => 1 + steps * Number.EPSILON),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
  ].map((kind) => fc.array(kind, { minLength: 1, maxLength: 40 })),
);

function binned(values, most) {
  const bins = new Bins(most);
  for (const value of values) bins.add(value);
  return bins;
}

test("counts are exact, in whatever order and parts the numbers come", () => {
  check(
    fc.property(numbers, fc.integer({ min: 2, max: 30 }), fc.nat(40), (values, most, cut) => {
      const bins = binned(values, most).bins();
      expect(bins.length).toBeLessThanOrEqual(most);
      expect(bins.reduce((sum, { count }) => sum + count, 0)).toBe(values.length);
      for (const { from, to, count } of bins) expect(values.filter((x) => x >= from && x < to).length).toBe(count);
      const merged = new Bins(most);
      for (const part of [values.slice(cut), values.slice(0, cut).reverse()]) {
        merged.load(JSON.parse(JSON.stringify(binned(part, most).save())));
      }
      expect(JSON.stringify(merged.bins())).toBe(JSON.stringify(bins));
    }),
    { numRuns: 500 },
  );
});

test("the state stays small however many numbers differ", () => {
  const roots = Array.from({ length: 100_000 }, (_, index) => Math.sqrt(index));
  expect(binned(roots, 20).save().cells.length).toBeLessThanOrEqual(2000);
});

test.each([
  [[], []],
  [[2.5, "2.5"], ["2.5  2  ██"]],
  [
    ["0.1", 0.3, " 3e-1 "],
    ["[0.1, 0.2)  1  █", "[0.2, 0.3)  0", "[0.3, 0.4)  2  ██"],
  ],
])("it draws %j", async (values, drawn) => {
  expect(await collect(fromValues(values), histogram({ bins: 3, width: 2 }))).toEqual(drawn);
});

test.each(["", "0x10", "1e999", true, Number.NaN, { a: 1 }])("%j is a bad record", async (value) => {
  expect((await outcome(fromValues([1, value]), histogram())).error.code).toBe("NOT_A_NUMBER");
});

test("a sequence in pieces counts once", async () => {
  const genome = () => [chunked(`>7\n${wrapped(bases(6 * MIB), 60)}`, [65536]), parseFasta()];
  const limit = { maxRecord: MIB };
  expect(await collect(...genome(), histogram({ width: 1 }), limit)).toEqual([`${6 * MIB}  1  █`]);
  expect(await collect(...genome(), histogram({ width: 1, field: "id" }), limit)).toEqual(["7  1  █"]);
  expect((await outcome(...genome(), template("{sequence}"), histogram())).error.code).toBe("NOT_A_NUMBER");
  expect((await outcome(...genome(), template("{id}{sequence}"), histogram())).error.code).toBe("NOT_A_NUMBER");
});

test("the command draws a column as plain lines", () => {
  const file = join(folderWith({ "a.csv": "ms\n1\n2\n2\n" }), "a.csv");
  expect(millrace(["histogram", "--field", "ms", "--width", "2", file]).stdout).toBe("1  1  █\n2  2  ██\n");
  expect(millrace(["histogram", "--bins", "1001", file]).status).toBe(2);
});
