import { expect, test } from "vitest";
import {
  attempt,
  filter,
  flatMap,
  fromValues,
  map,
  mapAsync,
  records,
  reduce,
  route,
  set,
} from "../../../src/index.js";

async function run(stage, params) {
  const [values, notes] = [[], []];
  const onNote = (note) => notes.push(note);
  for await (const value of records(fromValues([{ a: 2 }]), stage, { params, onNote })) values.push(value);
  return { values, notes };
}

const STAGES = {
  filter,
  map,
  flatMap,
  mapAsync,
  reduce,
  set: (code) => set(`x = ${code}`),
  "set with an object": (code) => set({ x: code }),
  route: (when) => route([{ when }]),
  finally: (code) => attempt({ stages: [map("r")], finally: code }),
};

test.each(Object.keys(STAGES))(
  "%s refuses a name that is not defined, and a parameter that is not given",
  async (name) => {
    expect(() => STAGES[name]("Nmber(r.a)")).toThrow(/uses Nmber, which is not defined\nDid you mean Number\?/);
    await expect(run(STAGES[name]("r.a > params.mni"), { min: 1 })).rejects.toMatchObject({
      code: "UNKNOWN_PARAM",
      hint: "Did you mean min?",
    });
  },
);

test.each([
  ['require("node:fs")', "getBuiltinModule"],
  ["status === 500", "r.status"],
  ["({ a })", "r.a"],
  ["r[key]", "uses key"],
  ["acc + 1", "Only reduce"],
  ["(row) => r.a", "uses r,"],
  ["[1].map((x) => x).length + x", "uses x"],
  ["(total = 1)", "uses total"],
])("%s is refused", (code, advice) => {
  expect(() => map(code)).toThrow(advice);
});

test.each([
  ['typeof helper === "function" ? helper(r) : r.a', 2],
  ["Buffer.byteLength(String(r.a)) + structuredClone(1)", 2],
  ["({ size: r.a, get twice() { return this.size * 2; } }).twice", 4],
  ["(({ a: b, c = b, ...rest }, [d] = [1]) => b + c + d + Object.keys(rest).length)(r)", 5],
  ["(function f(n) { return n ? n + f(n - 1) : arguments.length; })(r.a)", 4],
  [
    "(() => { outer: for (const x of [1]) { var y = x; continue outer; } return y + g(); function g() { return 1; } })()",
    2,
  ],
  ["(() => { try { return absent; } catch (error) { return error.name; } })()", "ReferenceError"],
  ["new (class A { n = 1; static b = 2; m() { return this.n + A.b; } })().m()", 3],
  ["(row, { min }) => row.a + min", 3],
  ["[{ x: 1 }].map((params) => params.x)[0]", 1],
  ["params.limit ?? 7", 7],
  ["!params.only || r.a === params.only", true],
  ["params.verbose && r.a > 5 ? 1 : 0", 0],
  ['"limit" in params ? params.limit : 0', 0],
  ["params.mins ?? params.min", 1],
])("%s runs with no note", async (code, value) => {
  expect(await run(map(code), { min: 1 })).toEqual({ values: [value], notes: [] });
});

test("a function may use the variables around it, even one named params", async () => {
  const params = { mni: 5 };
  expect(
    await run(
      map((r) => r.a + params.mni),
      { min: 1 },
    ),
  ).toEqual({ values: [7], notes: [] });
});

test("a parameter that may be missing gets a warning if another has a close name", async () => {
  expect((await run(map("params.mni ?? 0"), { min: 1 })).notes).toEqual([
    "there is no parameter mni. Did you mean min?",
  ]);
});
