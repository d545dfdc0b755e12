import { describe, expect, test, vi } from "vitest";
import { attempt, count, fromValues, head, map, parseNdjson } from "../../../src/index.ts";
import { chunked, collect, outcome } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";

class OddError extends RangeError {}

const evenOnly = () =>
  map((number) => {
    if (number % 2 === 1) throw new OddError("odd");
    return number;
  });
const negated = () => map(({ record }) => -record);
const numbers = () => fromValues([2, 3, 4, 5]);

test("what catch gives takes the place of the bad record", async () => {
  expect(await collect(numbers(), attempt({ stages: [evenOnly()], catch: [negated()] }))).toEqual([2, -3, 4, -5]);
});

test("the user's own error is the cause", async () => {
  const [, cause] = await collect(numbers(), attempt({ stages: [evenOnly()], catch: [map((r) => r.error.cause)] }));
  expect(cause).toBeInstanceOf(OddError);
});

test.each([[OddError], [RangeError], ["RangeError"], ["CODE_THREW"]])("only %s catches it", async (only) => {
  expect(await collect(numbers(), attempt({ stages: [evenOnly()], only, catch: [negated()] }))).toContain(-3);
});

test("other errors are not caught", async () => {
  const { error } = await outcome(numbers(), attempt({ stages: [evenOnly()], only: TypeError, catch: [negated()] }));
  expect(error).toMatchObject({ stage: "map", record: 2, cause: expect.any(OddError) });
});

test("an outer attempt catches what an inner one lets go", async () => {
  const inner = attempt({ stages: [evenOnly()], only: TypeError, catch: [map(() => 0)] });
  expect(await collect(numbers(), attempt({ stages: [inner], catch: [negated()] }))).toEqual([2, -3, 4, -5]);
});

test("errors of later stages are not caught", async () => {
  const { error } = await outcome(numbers(), attempt({ stages: [map((r) => r)], catch: [negated()] }), evenOnly());
  expect(error.cause).toBeInstanceOf(OddError);
});

test("a record that cannot be parsed is caught as its text", async () => {
  const reading = attempt({ stages: [parseNdjson()], catch: [map((r) => [r.record, r.error.line])] });
  expect(await collect(chunked("1\n{x\n2\n", [1]), reading)).toEqual([1, ["{x", 2], 2]);
});

describe("finally runs once", () => {
  function* broken() {
    yield 2;
    throw new Error("broken");
  }

  test.each([
    ["on success", numbers, () => [count()], () => [], false],
    ["with no records", () => fromValues([]), () => [evenOnly()], () => [], false],
    ["when a later stage has enough", numbers, () => [map((r) => r)], () => [head(1)], false],
    ["when its own stage fails", numbers, () => [evenOnly()], () => [], true],
    ["when a later stage fails", numbers, () => [map((r) => r)], () => [evenOnly()], true],
    ["when the source fails", () => fromValues(broken()), () => [evenOnly()], () => [], true],
  ])("%s", async (_, source, stages, later, fails) => {
    const last = vi.fn();
    const { error } = await outcome(source(), attempt({ stages: stages(), finally: last }), ...later());
    expect(error !== undefined).toBe(fails);
    expect(last.mock.calls.map(([given]) => given.error)).toEqual([error ?? null]);
  });

  test("when the run is aborted", async () => {
    const last = vi.fn();
    const controller = new AbortController();
    const aborting = attempt({ stages: [map(() => controller.abort() ?? 0)], finally: last });
    await expect(collect(numbers(), aborting, { signal: controller.signal })).rejects.toThrow();
    expect(last).toHaveBeenCalledOnce();
  });
});

test("a pipeline file has stages, only, catch and finally", () => {
  const cwd = folderWith({
    "p.yaml": `stages:
  - attempt:
      stages: [{ map: JSON.parse(r) }]
      only: SyntaxError
      catch: [{ template: "bad {record}" }]
      finally: [{ template: "ended with {error}" }]
`,
  });
  const result = millrace(["run", "p.yaml"], { cwd, input: "1\nx\n2\n" });
  expect(result).toMatchObject({ status: 0, stdout: "1\nbad x\n2\n", stderr: expect.stringContaining("ended with") });
});
