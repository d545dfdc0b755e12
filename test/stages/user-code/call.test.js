import { describe, expect, test } from "vitest";
import { call, fromValues } from "../../../src/index.ts";
import { collect, outcome } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";

const FILES = {
  "lib.ts": `enum Sign { Bang = "!" }
    export const plain = (r: string): string => r + Sign.Bang;
    export const later = async (r: string) => r + r;
    export function* twice(r: string) { yield r; yield r; }
    export async function* slowly(r: string) { yield await r; yield 0; }
    export const show = (...all: unknown[]) => all;
    export default (r: string) => r.toUpperCase();`,
  "old.cjs": "module.exports = { mark: () => '?', ask(r) { return r + this.mark(); } };",
  "one.cjs": "module.exports = (r) => r.length;",
  "new.mjs": "export const wrap = (r) => [r];",
  "broken.ts": "export const = ;",
};

const run = (words, files = FILES, input = "a\nb\n") => millrace(words, { cwd: folderWith(files), input });

describe("call", () => {
  test.each([
    ["./lib.ts#plain", "a!\nb!\n"],
    ["lib.ts#later", "aa\nbb\n"],
    ["./lib.ts#twice", "a\na\nb\nb\n"],
    ["./lib.ts#slowly", "a\n0\nb\n0\n"],
    ["./lib.ts", "A\nB\n"],
    ["./old.cjs#ask", "a?\nb?\n"],
    ["./one.cjs", "1\n1\n"],
    ["./new.mjs#wrap", '["a"]\n["b"]\n'],
    ["./lib.ts#show --arg 1 --named k=v=w", '["a","1",{"k":"v=w"}]\n["b","1",{"k":"v=w"}]\n'],
    ["./lib.ts#twice --keep", "a\nb\n"],
  ])("%s", (words, stdout) => {
    expect(run(["call", ...words.split(" ")])).toMatchObject({ status: 0, stdout });
  });

  test.each([
    ["./lib.ts#plian", /exports no function plian\n.*later.*Did you mean plain/],
    ["./absent.ts#f", /there is no module \.\/absent\.ts/],
    ["./broken.ts#f", /cannot load \.\/broken\.ts/],
  ])("%s is refused even with no input", (target, message) => {
    expect(run(["call", target], FILES, "")).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });

  test("a pure function gives the same on several threads", () => {
    const input = "some text on a line\n".repeat(500_000);
    const { stdout } = run(["call", "./lib.ts#plain", "--pure", "--threads", "2", "in.txt"], {
      ...FILES,
      "in.txt": input,
    });
    expect(stdout === input.replaceAll("\n", "!\n")).toBe(true);
  });

  test("each record is called once, whatever the function gives", async () => {
    const seen = [];
    const mixed = (n) => [n, Promise.resolve(n), [n].values()][seen.push(n) % 3];
    expect(
      await collect(
        fromValues([0, 1, 2, 3]),
        call((n) => (n === 0 ? n : mixed(n))),
      ),
    ).toEqual([0, 1, 2, 3]);
    expect(seen).toEqual([1, 2, 3]);
  });

  test.each([
    [2, { values: [3] }],
    [1, { values: [], error: expect.objectContaining({ code: "CODE_THREW", record: 1 }) }],
  ])("%i retries of a function that fails twice", async (retries, expected) => {
    let tries = 0;
    const flaky = () => (++tries < 3 ? JSON.parse("{") : tries);
    expect(await outcome(fromValues(["a"]), call(flaky, { retries, backoff: 1 }))).toEqual(expected);
  });

  test("a function that gives nothing is not tried again", async () => {
    let tries = 0;
    const { error } = await outcome(
      fromValues(["a"]),
      call(() => void tries++, { retries: 3 }),
    );
    expect([error.code, tries]).toEqual(["NO_VALUE", 1]);
  });

  test("a stuck generator does not outlast an abort", async () => {
    const controller = new AbortController();
    async function* stuck() {
      yield await new Promise(() => setImmediate(() => controller.abort()));
    }
    await expect(collect(fromValues([1]), call(stuck), { signal: controller.signal })).rejects.toMatchObject({
      name: "AbortError",
    });
  });
});

describe("plugins", () => {
  const stage = (name, change) =>
    `defineStage({ name: "${name}", summary: "", takes: "any", gives: "any", scales: "ordered",
      start: () => ({ push: (batch) => batch.map(${change}) }) })`;
  const shout = stage("count", "(r) => r.toUpperCase()");
  const IMPORT = 'import { defineStage } from "millrace";';
  const REQUIRE = 'const { defineStage } = require("millrace");';

  test.each([
    ["a.ts", `${IMPORT} export const shout: unknown = ${shout};`],
    ["b.mjs", `${IMPORT} export default [${shout}];`],
    ["c.cjs", `${REQUIRE} module.exports = ${shout};`],
    ["d.cjs", `${REQUIRE} module.exports = { stages: [${shout}] };`],
  ])("a stage in %s beats the built-in of its name", (name, code) => {
    const files = { [`in/${name}`]: code, "in/p.yaml": `plugins: [./${name}]\nstages: [count]` };
    expect(run(["run", "in/p.yaml"], files)).toMatchObject({ status: 0, stdout: "A\nB\n" });
  });

  test("a module that uses another copy of Millrace is told to run that copy", () => {
    const files = {
      "node_modules/millrace/package.json": "{}",
      "node_modules/millrace/index.js": "exports.defineStage = () => () => {};",
      "s.cjs": `${REQUIRE} exports.shout = ${shout};`,
      "p.yaml": "plugins: [./s.cjs]",
    };
    expect(run(["run", "p.yaml"], files)).toMatchObject({ status: 2, stderr: expect.stringContaining("npx millrace") });
  });

  test("a module with no stage is refused", () => {
    const result = run(["run", "p.yaml"], { ...FILES, "p.yaml": "plugins: [./new.mjs]" });
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining("exports no stage") });
  });

  test.each([
    ["ts", "ts", "ts"],
    ["mjs", "mjs", "mjs"],
    ["ts", "mjs", "mjs"],
    ["mjs", "ts", "ts"],
    ["js", "js", "js"],
  ])("a .%s plugin and a .%s function share one copy of a .%s module", (plugin, called, shared) => {
    const box = `import { Box } from "./box.${shared}";`;
    const files = {
      [`box.${shared}`]: 'console.error("box"); export class Box {}',
      [`make.${plugin}`]: `${IMPORT} ${box} console.error("make"); export const same = (r) => r;
        export const make = ${stage("make", "() => new Box()")};`,
      [`check.${called}`]: `${box} export const isBox = (r) => r instanceof Box;`,
      "p.yaml": `plugins: [./make.${plugin}]\nstages: [make, call: ./make.${plugin}#same, call: ./check.${called}#isBox]`,
    };
    expect(run(["run", "p.yaml"], files)).toMatchObject({ stdout: "true\ntrue\n", stderr: "box\nmake\n" });
  });
});

test.each([
  ["call", "./f.mjs#fail"],
  ["call", "./f.mjs#fail", "--keep"],
  ["map-async", 'r === "a" ? Promise.reject(new Error("no")) : r'],
])("a promise that is rejected at once is a bad record: %s %s", (...words) => {
  const files = { "f.mjs": 'export const fail = async (r) => { if (r === "a") throw new Error("no"); return r; };' };
  expect(run([...words, "--rejects", "bad.ndjson"], files)).toMatchObject({ status: 0, stdout: "b\n" });
});
