// biome-ignore-all lint/suspicious/noTemplateCurlyInString: pipeline files fill in parameters with the same signs
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { runConfig } from "../../../src/index.js";
import { readDocument } from "../../../src/pipelines/config/document.ts";
import { loadSpec } from "../../../src/pipelines/config/load.ts";
import { folderWith, millrace } from "../../support/command.js";
import { listing, textOf } from "../../support/processes.js";

afterEach(() => vi.unstubAllEnvs());

const FILES = { "in.csv": "id,01,1.10\n7,a,b\n", "f.mjs": "export default (r, ...more) => more;" };
const LONG = "12345678901234567890";

async function run(yaml, params) {
  const folder = folderWith({ ...FILES, "p.yaml": `input: in.csv\n${yaml}` });
  const notes = [];
  await runConfig(join(folder, "p.yaml"), { params, onNote: (note) => notes.push(note) });
  return { folder, notes };
}

const outputOf = async (yaml, params) =>
  textOf((await run(`output: o.ndjson\n${yaml}`, params)).folder, "o.ndjson").trim();

async function loadedNotes(yaml) {
  const { notes } = await loadSpec(readDocument(join(folderWith({ "p.yaml": yaml }), "p.yaml")), {});
  return notes.map(({ code, place }) => `${code} ${place.line}:${place.column}`);
}

test.each([
  ["01", undefined, "01"],
  ["01", "03", "03"],
  ["1.10", undefined, "1.10"],
  ["1", "1.10", "1.10"],
  [LONG, undefined, LONG],
  ["0", LONG, LONG],
])("with the default %s and the value %s, ${m} is %s", async (written, given, text) => {
  const { folder } = await run(`params: { m: ${written} }\noutput: ["o\${m}.csv", "\${m}"]`, given && { m: given });
  expect(listing(folder)).toEqual(expect.arrayContaining([`o${text}.csv`, text]));
});

test.each([
  ["a number for an expression", "params: { m: 01 }\nstages: [map: params.m + 1]", "2"],
  ["a long integer for an expression", `params: { m: ${LONG} }\nstages: [map: params.m]`, LONG],
  ["a number for an option", 'params: { n: 0x1 }\nstages: [head: "${n}", pick: id]', '{"id":"7"}'],
  ["a field's name", 'params: { f: 01 }\nstages: [pick: "${f}"]', '{"01":"a"}'],
  ["a list of names", 'params: { f: [id, 01] }\nstages: [pick: "${f}"]', '{"id":"7","01":"a"}'],
  ["a name that is no parameter", "stages: [pick: [01]]", '{"01":"a"}'],
  ["an alias", 'params: { a: &a 01, b: *a }\nstages: [pick: "${b}"]', '{"01":"a"}'],
  ["a merge", 'params: { <<: { b: 01 } }\nstages: [pick: "${b}"]', '{"01":"a"}'],
  ["a mapping's value", 'params: { to: 02 }\nstages: [pick: id, rename: { id: "${to}" }]', '{"02":"7"}'],
  ["a mapping's key", 'params: { from: id }\nstages: [pick: id, rename: { "${from}": k }]', '{"k":"7"}'],
  ["a setting's mapping", 'params: { t: number }\ntypes: { id: "${t}" }\nstages: [pick: id]', '{"id":7}'],
  [
    "nested values",
    'params: { n: 1.50 }\nstages: [call: { function: ./f.mjs, named: { salt: "${env.SALT}", l: [{ n: "${n}" }, "$${n}"] } }]',
    '[{"salt":"${n}","l":[{"n":1.5},"${n}"]}]',
  ],
  [
    "a default",
    'params: { a: "${b}/${env.SALT}", b: 01, c: { d: ["${b}"] } }\nstages: [map: params]',
    '{"a":"01/${n}","b":1,"c":{"d":[1]}}',
  ],
])("%s keeps its meaning", async (_, yaml, expected) => {
  vi.stubEnv("SALT", "${n}");
  expect(await outputOf(yaml)).toBe(expected);
});

test("a default is filled in only if it is used, and a given value never is", async () => {
  const yaml = 'params: { a: "${env.MILLRACE_UNSET}", b: "<${a}>" }\nstages: [map: params.b]';
  expect(await outputOf(yaml, { a: "${b}" })).toBe('"<${b}>"');
  await expect(outputOf(yaml)).rejects.toMatchObject({ code: "MISSING_PARAM", line: 3 });
});

test("defaults that depend on each other are refused", async () => {
  await expect(run('params: { a: "${b}", b: "x${a}" }')).rejects.toThrow("depends on itself");
});

test("a default that misspells a parameter is refused", async () => {
  await expect(run('params: { day: 1, path: "o/${dya}" }')).rejects.toThrow("Did you mean day?");
});

test("an object that code gives to call stays that object", async () => {
  const state = { seen: 0 };
  state.self = state;
  const folder = folderWith({ ...FILES, "g.mjs": "export default (r, state) => ++state.seen;" });
  const stages = [{ call: { function: join(folder, "g.mjs"), arg: state } }];
  await runConfig({ input: join(folder, "in.csv"), stages, output: join(folder, "o") });
  expect(state.seen).toBe(1);
});

test.each(['filter: r.id === "${day}"', "filter: /${day}/.test(r.id)", "route: [{ when: 'r.id === \"${day}\"' }]"])(
  "%s gets a warning that names params.day",
  async (stage) => {
    const { notes } = await run(`params: { day: x }\noutput: o.csv\nstages:\n- ${stage}`);
    expect(notes).toEqual([expect.stringContaining("params.day")]);
  },
);

test.each([
  ["filter: r.id > params.mni", "there is no parameter mni"],
  ["set: x = Nmber(r.id)", "uses Nmber"],
  ["route: [{ when: r.id > params.mni }]", "there is no parameter mni"],
  ["tee: [{ stages: [map: require('fs')], output: b.csv }]", "uses require"],
  ["attempt: { stages: [head: 1], finally: params.mni }", "there is no parameter mni"],
])("%s is refused by run and check, with its line", (stage, message) => {
  const cwd = folderWith({ "p.yaml": `params: { min: 1 }\ninput: absent.csv\nstages:\n- ${stage}` });
  for (const command of ["run", "check"]) {
    const { status, stderr } = millrace([command, "p.yaml"], { cwd });
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringMatching(`line 4.*${message}`) });
  }
});

test.each([
  ["stages:\n- grep: order #123", ["SUSPECT_COMMENT 2:15"]],
  ["stages:\n- grep: 404 #1", ["SUSPECT_COMMENT 2:13"]],
  ["output: #a.csv", ["SUSPECT_COMMENT 1:9"]],
  ["input:\n- a #2.csv", ["SUSPECT_COMMENT 2:5"]],
  ["params: { day: x }\nstages:\n- exec: grep '${day}'", ["SUSPECT_EXPRESSION 3:9"]],
  ["params: { day: x }\nstages:\n- template: ${day}", ["SUSPECT_EXPRESSION 3:13"]],
  ["stages:\n- template: ${price}", []],
  ["params: { day: x }\nstages:\n- exec: [grep, '${day}']", []],
  ["stages:\n- grep: order # 123", []],
  ["stages:\n- grep: order#123", []],
  ["stages:\n- grep: 'order' #123", []],
  ["#top\nstages: #all\n#- head: 1\n- head: 1 #one\n- count #lines", []],
  ["tests:\n- name: order #123\n  input: a\n  expect: a", []],
])("the warnings for %j are %j", async (yaml, expected) => {
  expect(await loadedNotes(yaml)).toEqual(expected);
});

test.each([
  ["input: in.csv", "[{ id: 1 }]", true],
  ["input: in.tsv\ntypes: n:number", "[{ id: 1 }]", true],
  ["input: in.csv\ntypes: auto,id:text", "[{ id: 1 }]", true],
  ["input: in.csv\ntypes: auto", "[{ id: 1 }]", false],
  ["input: in.csv\ntypes: id:number", "[{ id: 1 }]", false],
  ["input: in.csv", '[{ id: "1" }]', false],
  ["input: in.ndjson", "[{ id: 1 }]", false],
])("for %j and the records %s, that a test is warned of is %s", (head, input, isWarned) => {
  const yaml = `${head}\nstages: [set: n = r.id * 2, pick: n]\ntests: [{ input: ${input}, expect: [{ n: 2 }] }]`;
  const { status, stderr } = millrace(["test", "p.yaml"], { cwd: folderWith({ "p.yaml": yaml }) });
  expect({ status, stderr }).toEqual({ status: 0, stderr: isWarned ? expect.stringContaining("would give text") : "" });
});

test("a test's parameters keep their spelling, and its warnings are printed", () => {
  const yaml = `params: { f: 1 }\ninput: in.csv\nstages: [pick: "\${f}", filter: r.absent !== 1]
tests: [{ params: { f: 01 }, input: "01,b\\nx,y\\n", expect: [{ "01": x }] }]`;
  const { status, stderr } = millrace(["test", "p.yaml"], { cwd: folderWith({ "p.yaml": yaml }) });
  expect({ status, stderr }).toEqual({
    status: 0,
    stderr: expect.stringContaining("test 1: no record has the field absent"),
  });
});
