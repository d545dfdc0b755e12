// biome-ignore-all lint/suspicious/noTemplateCurlyInString: pipeline files fill in parameters with the same signs
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { head, runConfig } from "../../../src/index.js";
import { folderWith } from "../../support/command.js";
import { listing, printed, shell, textOf } from "../../support/processes.js";

/** Runs a pipeline file that lies beside `in`, and gives its folder. */
async function run(yaml, options, files) {
  const folder = folderWith({ "p.yaml": yaml, in: "a\nB\n007\n${x}\n", ...files });
  await runConfig(join(folder, "p.yaml"), options);
  return folder;
}

const outputOf = async (yaml, options) => textOf(await run(`${yaml}\ninput: in\noutput: out\n`, options), "out");

test("paths and globs are relative to the file, and every output gets everything", async () => {
  const yaml = "input: [d/*.txt, in]\nstages: [head: 3]\noutput: [o/a.txt, { to-file: o/b.ndjson }]\nrejects: o/bad";
  const folder = await run(yaml, {}, { "d/2.txt": "y", "d/1.txt": "x" });
  expect(["a.txt", "b.ndjson", "bad"].map((name) => textOf(folder, `o/${name}`))).toEqual([
    "x\ny\na\n",
    '"x"\n"y"\n"a"\n',
    "",
  ]);
});

const PLAIN = "input: in\nstages:\n  - head: 1\noutput: é\n";

test.each([
  ["a BOM", `\ufeff${PLAIN}`],
  ["CRLF", PLAIN.replaceAll("\n", "\r\n")],
  ["UTF-16", Buffer.from(`\ufeff${PLAIN}`, "utf16le")],
  ["bare UTF-16", Buffer.from(PLAIN, "utf16le").swap16()],
  ["JSON with tabs", JSON.stringify({ input: "in", stages: [{ head: 1 }], output: "é" }, null, "\t")],
])("a file saved with %s is read", async (_, yaml) => {
  expect(textOf(await run(yaml), "é")).toBe("a\n");
});

test.each([
  ["kebab case", "max-record: 32768\nstages: [grep: { pattern: b, ignore-case: true }, flat-map: '[r]']", "B\n"],
  ["camel case", "maxRecord: 32k\nstages: [grep: { pattern: b, ignoreCase: true }, flatMap: '[r]']", "B\n"],
  ["snake case", "max_record: 32 KiB\nstages: [grep: { pattern: b, ignore_case: true }, flat_map: '[r]']", "B\n"],
  ["a number where text is wanted", "stages: [grep: 007]", "007\n"],
  ["a parameter as a number", "params: { n: 1 }\nstages:\n- head: ${n}", "a\n"],
  ["a parameter within text", "params: { n: 7 }\nstages:\n- grep: 0${n}$", "007\n"],
  ["a variable's default", "stages:\n- head: ${env.MILLRACE_UNSET:-1}", "a\n"],
  ["an escaped ${", "stages:\n- grep: { pattern: '$${x}', fixed: true }", "${x}\n"],
  ["a parameter that holds ${", "params: { p: '${x}' }\nstages:\n- grep: { pattern: '${p}', fixed: true }", "${x}\n"],
  ["${ in an expression", "params: { r: 1 }\nstages:\n- head: 1\n- map: '`<${r}>`'", "<a>\n"],
  ["${ in a template", "params: { n: 1 }\nstages:\n- head: 1\n- map: '({ n: 2 })'\n- template: '${n}'", "$2\n"],
  ["an alias", "stages:\n- &one { head: 1 }\n- *one", "a\n"],
])("%s is understood", async (_, yaml, expected) => {
  expect(await outputOf(yaml)).toBe(expected);
});

test("a variable is filled into a path", async () => {
  vi.stubEnv("MILLRACE_NAME", "x: y");
  expect(listing(await run("input: in\noutput: ${env.MILLRACE_NAME}.txt"))).toContain("x: y.txt");
  vi.unstubAllEnvs();
});

const TYPED = "params: { n: 1, b: false, s: x, l: [], u: null }\nstages: [head: 1, map: params]";

test("a parameter takes the type of its default, or else is a string", async () => {
  const params = { n: "2.5", b: "true", s: "3", l: "[1]", u: "4" };
  expect(JSON.parse(await outputOf(TYPED, { params }))).toEqual({ n: 2.5, b: true, s: "3", l: [1], u: "4" });
});

test.each([{ n: "x" }, { n: "" }, { n: "9007199254740993" }, { b: "1" }, { l: "{}" }])(
  "%j is refused",
  async (params) => {
    await expect(outputOf(TYPED, { params })).rejects.toMatchObject({ code: "BAD_PARAM" });
  },
);

test("an undeclared parameter is refused, with the nearest", async () => {
  await expect(outputOf("params: { least: 1 }", { params: { lest: 2 } })).rejects.toThrow("Did you mean least?");
});

test.each([
  ["a misspelt key", "params: {}\nstage: []", 2, /Did you mean stages/],
  ["a misspelt stage", "stages:\n- lines\n- hed: 1", 3, /Did you mean head/],
  ["a misspelt option", "stages:\n- grep:\n    pattern: a\n    invrt: true", 4, /Did you mean invert/],
  ["a bad value", "stages:\n- head: many", 2, /whole number/],
  ["a missing argument", "stages:\n- lines\n- head", 3, /missing/],
  ["a missing colon", "stages:\n- head 1", 2, /Write it as head: 1/],
  ["a missing dash", "stages:\n- head: 1\n  tail: 1", 2, /Begin each with a dash/],
  ["an unquoted object", "stages:\n- map: {id: r.id}", 2, /in quotes/],
  ["an unquoted negation", "stages:\n- filter: !r.ok", 2, /in quotes/],
  ["an unquoted choice", "stages:\n- map: r ? 1 : 2", 2, /in quotes/],
  ["an unquoted template", "stages:\n- template: {id}", 2, /in quotes/],
  ["a broken expression", "stages:\n- filter: r >", 2, /not JavaScript/],
  ["a repeated key", "stages: []\nstages: []", 2, /not valid YAML/],
  ["an undeclared parameter", "stages:\n- head: ${n}", 2, /no parameter n/],
  ["an unset variable", "stages:\n- head: ${env.MILLRACE_UNSET}", 2, /has no value/],
  ["a bad setting", "stages: []\non-error: skp", 2, /Did you mean skip/],
])("%s is refused with its line", async (_, yaml, line, message) => {
  await expect(outputOf(yaml)).rejects.toMatchObject({ exitCode: 2, line, message: expect.stringMatching(message) });
});

const MULTIPLYING = Array.from({ length: 6 }, (_, n) => `  k${n + 1}: &k${n + 1} [${Array(9).fill(`*k${n}`)}]`);

test.each([
  ["is empty", "", /mapping/],
  ["is too large", "#".repeat(2 ** 20 + 1), /at most 1 MiB/],
  ["multiplies by aliases", `params:\n  k0: &k0 [1]\n${MULTIPLYING.join("\n")}`, /alias/i],
  ["has a list that holds itself", "stages:\n- pick: &a [*a]", /alias/i],
  ["is not UTF-8", Buffer.from("input: caf\xe9", "latin1"), /line 1.*UTF-8/],
])("a file that %s is refused", async (_, yaml, message) => {
  await expect(run(yaml)).rejects.toMatchObject({ code: "BAD_CONFIG", message: expect.stringMatching(message) });
});

test("an object may hold stages and functions, and the caller's settings win", async () => {
  const folder = folderWith({ in: "a\nb\n" });
  const ends = { input: join(folder, "in"), output: join(folder, "out") };
  await runConfig({ ...ends, stages: [head(1), { map: (line) => `${line}!` }], to: "lines" }, { to: "ndjson" });
  expect(textOf(folder, "out")).toBe('"a!"\n');
});

test.each([
  ["stdin and stdout are the default ends", "seq 3 | millrace run d/bare.yaml --param n=2", "1\n2\n"],
  ["the file's paths are its folder's", "millrace run d/p.yaml; cat d/out", "inner\n"],
  ["files and -o replace them, and are the caller's", "millrace run d/p.yaml in -o o; cat o", "outer\n"],
  ["a file called - can be named", "cd d; echo dash > ./-; echo 'input: ./-' > q.yaml; millrace run q.yaml", "dash\n"],
])("%s", (_, script, stdout) => {
  const bare = "params: { n: 1 }\nstages:\n- head: ${n}";
  const files = { "d/bare.yaml": bare, "d/p.yaml": "input: in\noutput: out", "d/in": "inner\n", in: "outer\n" };
  expect(shell(script, folderWith(files))).toEqual(printed(stdout));
});
