import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { formatNdjson, parseNdjson, records, set } from "../../../src/index.ts";
import { randomIntegers } from "../../support/random.js";

test("computed numbers are spelled as JavaScript spells them", async () => {
  const below = randomIntegers(5);
  const random = () => below(2 ** 32) / 2 ** 32;
  const kinds = [
    () => (random() + random() / 2 ** 32) * 10 ** Math.floor(random() * 26 - 9),
    () => Math.floor(random() * 1e6) / 10 ** Math.floor(random() * 12),
    () => Math.floor(random() * 2 ** 30) / 2 ** Math.floor(random() * 50),
    () => (Math.floor(random() * 2e5) / 100) * 1.1,
    () => Math.floor(random() * 10 ** below(17)),
  ];
  const edges = [0, 1, 0.5, 1e-6, 9.99e-7, 2 ** 53 - 1, 2 ** 52 - 0.5, 5e-324, 0.1 + 0.2, 1 - 2 ** -53];
  const numbers = [
    ...edges,
    ...Array.from({ length: 16 }, (_, power) => [10 ** power - 1, 10 ** power, 10 ** power + 1]).flat(),
    ...Array.from({ length: 200_000 }, (_, at) => kinds[at % kinds.length]() * (at % 7 ? 1 : -1) || 0),
  ].filter((n) => Math.abs(n) < 2 ** 53);
  const rows = numbers.map((_, at) => `{"at":${at}}\n`).join("");
  const lines = [];
  for await (const line of records(
    Readable.from([Buffer.from(rows)]),
    parseNdjson(),
    set({ at: (r) => numbers[r.at] }),
    formatNdjson(),
  ))
    lines.push(line);
  expect(lines.filter((line, at) => line !== `{"at":${numbers[at]}}\n`)).toEqual([]);
  expect(lines.length).toBe(numbers.length);
});
