import { join } from "node:path";
import { expect, test } from "vitest";
import { runChain } from "../../support/chains.js";
import { folderWith } from "../../support/command.js";
import { inParts } from "../conformance/runs.js";

const run = (text, command, how) => runChain(join(folderWith({ "in.csv": text }), "in.csv"), command.split(" "), how);

test.each([
  [["2026-01-02", "", "2025-12-31", "2026-01-10"], "2025-12-31", "2026-01-10"],
  [
    ["2026-01-01T12:00:00+05:00", "2026-01-01T08:00:00Z", "2026-01-01 07:30"],
    "2026-01-01T12:00:00+05:00",
    "2026-01-01T08:00:00Z",
  ],
  [
    ["2026-01-01T00:00:00.000000002Z", "2026-01-01T00:00:00.000000001Z"],
    "2026-01-01T00:00:00.000000001Z",
    "2026-01-01T00:00:00.000000002Z",
  ],
  [["09:30", "23:59:59.5", "00:00:01"], "00:00:01", "23:59:59.5"],
])("--min and --max give the earliest and latest of %j", async (days, day_min, day_max) => {
  const { output } = await run(`k,day\n${days.map((day) => `a,${day}\n`).join("")}`, "group k --min day --max day");
  expect(output).toEqual([{ k: "a", count: days.length, day_min, day_max }]);
});

test.each([
  ["2026-01-01", "2026-02-30"],
  ["2026-01-01", "soon"],
  ["2026-01-01", "7"],
  ["7", "2026-01-01"],
])("after %s, %s is a bad record", async (first, other) => {
  const { output, rejected } = await run(`day\n${first}\n${other}\n`, "summarise --max day --on-error skip");
  expect(String(output[0].day_max)).toBe(first);
  expect(rejected).toHaveLength(1);
});

test("times give the same result in parts and when the groups spill, also among stray numbers", async () => {
  const day = (n) => (n % 3 === 2 && n < 9000 ? n : new Date(((n * 7919) % 20_011) * 86_400_000).toJSON().slice(0, 10));
  const text = `k,day\n${Array.from({ length: 20_000 }, (_, n) => `${n % 1499},${day(n)}\n`).join("")}`;
  const command = "group k --max day --on-error skip --part-size 16k";
  const { output } = await run(text, command);
  expect(output).toHaveLength(1499);
  expect((await run(text, command, { feeders: [inParts] })).output).toEqual(output);
  expect((await run(text, `${command} --memory 64k`)).output).toEqual(output);
});

test.each([
  ["46082", "1d", 1],
  ["46082.5", "1h", 1],
  ["202601", "1d", 1],
  ["19990303", "1d", 1],
  ["46082", "1m", 0],
  ["0\n46082", "1d", 0],
  ["1767225600", "1d", 0],
])("the time %j in a window of %s gives %i warnings", async (times, window, count) => {
  const { notes } = await run(`date\n${times}\n`, `summarise --window ${window} --time date`);
  expect(notes).toHaveLength(count);
});
