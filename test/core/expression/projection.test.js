import { Readable } from "node:stream";
import { transformSync } from "esbuild";
import { afterEach, expect, test, vi } from "vitest";
import { filter, map, parseNdjson, reduce } from "../../../src/index.js";
import { collect } from "../../support/chunks.js";

// The first batch may be built whole, to suggest a name for a misspelt field.
const ROWS = Array.from({ length: 5 }, (_, a) => ({
  a,
  user: { name: `n${a}`, tags: ["x"] },
  unread: [a && "UNREAD"],
}));
const read = () => [Readable.from(ROWS.map((row) => Buffer.from(`${JSON.stringify(row)}\n`))), parseNdjson()];
const compile = (source) => new Function(`return ${source}`)();

afterEach(() => vi.restoreAllMocks());

/** Maps the rows, expects what a plain call gives, and says whether the field that nothing reads was ever parsed. */
async function buildsWholeRecords(change) {
  const parse = vi.spyOn(JSON, "parse");
  const results = await collect(...read(), map(change));
  const isWhole = parse.mock.calls.some(([text]) => text.includes("UNREAD"));
  expect(results).toEqual(structuredClone(ROWS).map((row) => change(row, {})));
  return isWhole;
}

test.each([
  "(r) => r.a",
  "function (row) { return [row.a, row.user.name]; }",
  "({ a, user: { name } }) => a + name",
  "({ a: b, user = b }) => [b, user]",
  "(r) => { const { a, user } = r; return [a, user]; }",
  "(r) => r?.['user'].name.toUpperCase()",
  "(r) => [{ a: 7 }].map((x) => x.a)[0] + r.a",
  "(r, params, b = r.a) => b",
  "({ method(r) { return r.a; } }).method",
  "Object.assign((r) => r.a, { toString: () => '(r) => r.user' })",
  "(r) => r.user.name.length",
  // As TypeScript compiles destructuring and optional chaining for ES5.
  "function (_a) { var a = _a.a, _b = _a.user, name = _b.name; return a + name; }",
  "function (r) { var _a; return (_a = r.user) === null || _a === void 0 ? void 0 : _a.name; }",
  // As Istanbul instruments a function.
  "((cov) => (r) => { cov().f[0]++; cov().s[0]++; return (cov().s[1]++, r.a); })(() => ({ f: [0], s: [0, 0] }))",
])("%s gets only the fields that it reads", async (source) => {
  expect(await buildsWholeRecords(compile(source))).toBe(false);
});

test.each([
  "(r) => JSON.stringify(r)",
  "(r) => ({ r })",
  "(r) => { const copy = r; return copy.unread; }",
  "(r) => r[['un', 'read'].join('')]",
  "(r) => 'unread' in r",
  "(r) => r.valueOf().unread",
  "({ a, ...rest }) => rest",
  "({ ['un' + 'read']: x }) => x",
  "(...all) => all[0].unread",
  "(r, params, copy = r) => copy.unread",
  "function () { return arguments[0].unread; }",
  "function ({ a }) { return (() => arguments[0].unread)(); }",
  "function self(r) { return self.arguments[0].unread; }",
  "(r) => eval('r.unread')",
  "function (r) { with (r) return unread; }",
  "function (r) { return this.get(r); }.bind({ get: (r) => r.unread })",
  "new Proxy((r) => r.a, { apply: (_, self, [r]) => r.unread })",
  "Object.keys",
  "(r) => ({ get all() { return r; } }).all.unread",
  "(r) => { { let r = 1; } return Object.keys(r); }",
  "(r) => { r.get = function () { return this.unread; }; return r.get(); }",
  "Object.assign((r) => Object.keys(r), { toString: () => '(r) => r.a' })",
])("%s gets whole records", async (source) => {
  expect(await buildsWholeRecords(compile(source))).toBe(true);
});

test.each([
  ["es2015", false],
  ["es2015", true],
  ["esnext", true],
])("TypeScript compiled for %s, minified: %s, is still projected", async (target, minify) => {
  const compiled = (source) => {
    const { code } = transformSync(`result.change = ${source}`, { loader: "ts", target, minify, keepNames: true });
    const result = {};
    new Function("result", code)(result);
    return result.change;
  };
  expect(await buildsWholeRecords(compiled("({ a, user }: Row) => `${a}${user?.name ?? ''}`"))).toBe(false);
  expect(await buildsWholeRecords(compiled("(row: Row) => (row as Row)!.user?.tags.length"))).toBe(false);
  expect(await buildsWholeRecords(compiled("({ a, ...rest }: Row) => ({ ...rest, b: a })"))).toBe(true);
});

test("a projected function is called once for each record, in order", async () => {
  const seen = [];
  const total = await collect(
    ...read(),
    filter(({ a }) => seen.push(a) % 2),
    reduce((sum, { a }) => sum + a, { initial: 0 }),
  );
  expect([seen, total]).toEqual([[0, 1, 2, 3, 4], [6]]);
});

test.each([
  "(r) => (r.a = 9)",
  "(r) => ([r.a] = [9])",
  "(r) => r.user.tags.push('y')",
  "({ user }) => Object.assign(user, { name: 'z' })",
])("what %s changes in filter has the same effect as with whole records", async (source) => {
  const change = compile(source);
  expect(await collect(...read(), filter(change))).toEqual(await collect(...read(), filter(change.bind(null))));
});
