import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DIST } from "../../src/kernels/instance.ts";
import {
  FIRST_FREE_ADDRESS,
  JSON_STACK,
  KEY_STACK,
  KEY_STACK_END,
  MAX_JSON_DEPTH,
  STATIC_DATA,
} from "../../src/kernels/layout.ts";

test("the kernels' stacks lie apart, below their static data", () => {
  expect(JSON_STACK + MAX_JSON_DEPTH * 8).toBeLessThanOrEqual(KEY_STACK);
  expect(KEY_STACK_END).toBeLessThanOrEqual(STATIC_DATA);
});

test("loading the kernels writes static data only in the range reserved for it", () => {
  const memory = new WebAssembly.Memory({ initial: 4, maximum: 4, shared: true });
  const bytes = new Uint8Array(memory.buffer).fill(0xa5);
  new WebAssembly.Instance(new WebAssembly.Module(readFileSync(join(DIST, "kernels.wasm"))), { env: { memory } });
  const isWritten = (byte) => byte !== 0xa5;
  expect(bytes.findIndex(isWritten)).toBeGreaterThanOrEqual(STATIC_DATA);
  expect(bytes.findLastIndex(isWritten)).toBeLessThan(FIRST_FREE_ADDRESS);
});
