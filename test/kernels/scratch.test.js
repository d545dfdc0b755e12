import fc from "fast-check";
import { expect, test } from "vitest";
import { heap } from "../../src/kernels/instance.ts";
import { FIRST_FREE_ADDRESS, PADDING } from "../../src/kernels/layout.ts";
import { Scratch } from "../../src/kernels/scratch.ts";
import { check } from "../support/properties.js";

test("scratches keep their bytes as others grow and go, and give all their memory back", () => {
  const move = fc.record({ index: fc.nat(4), size: fc.option(fc.nat(100_000)) });
  check(
    fc.property(fc.array(move, { maxLength: 40, size: "max" }), (moves) => {
      const held = Array.from({ length: 5 }, () => ({ scratch: new Scratch(), bytes: Buffer.alloc(0) }));
      const isIntact = ({ scratch, bytes }) =>
        bytes.equals(heap.bytes.subarray(scratch.address, scratch.address + bytes.length));
      for (const [turn, { index, size }] of moves.entries()) {
        const own = held[index];
        own.bytes = own.bytes.subarray(0, size ?? 0);
        if (size === null) {
          own.scratch.free();
          continue;
        }
        const address = own.scratch.reserve(size, own.bytes.length);
        expect(isIntact(own)).toBe(true);
        own.bytes = Buffer.alloc(size, `turn ${turn}`);
        heap.bytes.fill(`turn ${turn}`, address, address + size + PADDING);
        expect(held.every(isIntact)).toBe(true);
      }
      for (const { scratch } of held) scratch.free();
      const whole = new Scratch();
      expect(whole.reserve(2_000_000)).toBe(FIRST_FREE_ADDRESS);
      whole.free();
    }),
  );
});

test("a view taken before memory grows still shows the same bytes", () => {
  const [small, large] = [new Scratch(), new Scratch()];
  const address = small.load(Buffer.from("old"));
  const view = heap.bytes.subarray(address, address + 3);
  large.reserve(heap.bytes.length);
  heap.bytes.write("new", address);
  expect(view.toString()).toBe("new");
  small.free();
  large.free();
});
