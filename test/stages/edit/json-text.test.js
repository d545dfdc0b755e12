import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { editRecord } from "../../../src/core/values/field-edit.ts";
import { runChain } from "../../support/chains.js";
import { folderWith } from "../../support/command.js";
import { check } from "../../support/properties.js";

const SCALARS = [
  "1.50",
  "1E3",
  "-0.0",
  "null",
  "true",
  '""',
  '"é"',
  '"\\u00e9\\/"',
  '"a\\",}"',
  "[]",
  '[ 1.0 ,{"a" : 2}]',
];
const PATHS = ["a", "b", "c", "7", "a.b", "a.c", "b.a", "a.b.c"];

/** Objects as text. Some have a key that is repeated, escaped, dotted or an integer. */
function objects(spaces) {
  const space = fc.constantFrom("", "", ...spaces);
  const key = fc.constantFrom(..."aaabbbccd7", "a.b", "\\u0061");
  const object = (depth) => {
    const value = depth > 0 ? fc.oneof(fc.constantFrom(...SCALARS), object(depth - 1)) : fc.constantFrom(...SCALARS);
    const member = fc.tuple(key, value, space, space, space, space);
    const members = fc.oneof(
      fc.array(member, { maxLength: 4 }),
      fc.uniqueArray(member, { maxLength: 4, selector: ([name]) => name }),
    );
    const text = ([name, json, ...gaps]) => `${gaps[0]}"${name}"${gaps[1]}:${gaps[2]}${json}${gaps[3]}`;
    return fc.tuple(members, space).map(([all, gap]) => `{${all.map(text).join(",")}${gap}}`);
  };
  return object(2);
}

const somePaths = (minLength, maxLength) => fc.uniqueArray(fc.constantFrom(...PATHS), { minLength, maxLength });
const split = (paths) => paths.map((path) => path.split("."));
const renaming = (count) =>
  fc.tuple(somePaths(count, count), somePaths(count, count)).map(([from, to]) => ({
    words: ["rename", from.map((path, at) => `${path}=${to[at]}`).join()],
    edit: { kind: "rename", paths: split(from), to: split(to) },
  }));
const edits = fc.oneof(
  fc.constant({ words: ["flatten"], edit: { kind: "flatten", paths: [] } }),
  somePaths(1, 3).map((paths) => ({ words: ["drop", paths.join()], edit: { kind: "drop", paths: split(paths) } })),
  fc.tuple(fc.constantFrom(...PATHS), fc.constantFrom(null, 2.5, 'é"\n', { x: [1] })).map(([path, value]) => ({
    words: ["set", `${path} = (${JSON.stringify(value)})`],
    edit: { kind: "set", paths: split([path]) },
    values: [value],
  })),
  renaming(1),
  renaming(2),
);

test.each([
  ["in.ndjson", [" ", "\t"], (texts) => texts.join("\n")],
  ["in.json", [" ", "\n  ", "\r\n"], (texts) => `[${texts.join(",\n")}]`],
])("editing the text of %s gives the values that editing parsed records gives", async (name, spaces, documentOf) => {
  const file = join(folderWith(), name);
  const texts = fc.array(objects(spaces), { minLength: 12, maxLength: 12 });
  await check(
    fc.asyncProperty(texts, edits, async (texts, { words, edit, values }) => {
      writeFileSync(file, documentOf(texts));
      const expected = texts.flatMap((text) => {
        try {
          return [editRecord(JSON.parse(text), edit, values)];
        } catch {
          return [];
        }
      });
      const { text, rejected } = await runChain(file, [...words, "--to", "ndjson", "--on-error", "skip"]);
      expect(
        text
          .split("\n")
          .slice(0, -1)
          .map((line) => JSON.parse(line)),
      ).toEqual(expected);
      expect(rejected).toHaveLength(texts.length - expected.length);
    }),
  );
});

test("adding a field and dropping it, or renaming one and renaming it back, restores every byte", async () => {
  const file = join(folderWith(), "in.ndjson");
  const hasPlainKeys = (text) =>
    !text.includes("\\u0061") && ["a", "b", "c", "d", "7", "a.b"].every((key) => text.split(`"${key}"`).length <= 2);
  const texts = fc.array(objects([" ", "\t"]).filter(hasPlainKeys), { minLength: 8, maxLength: 8 });
  const chains = fc.constantFrom(
    "set z=1 then drop z",
    "rename a=z,b=y then rename y=b,z=a",
    "rename a.c=a.z then rename a.z=a.c",
  );
  await check(
    fc.asyncProperty(texts, chains, async (texts, chain) => {
      const input = `${texts.join("\n")}\n`;
      writeFileSync(file, input);
      expect((await runChain(file, [...chain.split(" "), "--to", "ndjson"])).text).toBe(input);
    }),
    { numRuns: 40 },
  );
});

const SPACED = '{ "a" : 1.50, "u": {"x": "\\u00e9\\/" , "y": 1E3 }, "n": 12345678901234567890 }';

test.each([
  [["set", "a = 2"], SPACED, SPACED.replace("1.50", "2")],
  [["set", "u.z = 2"], SPACED, SPACED.replace("1E3", '1E3,"z":2')],
  [["drop", "u.y"], SPACED, SPACED.replace(' , "y": 1E3', "")],
  [["drop", "a"], SPACED, SPACED.replace('"a" : 1.50, ', "")],
  [["rename", "u.x=u.w"], SPACED, SPACED.replace('"x"', '"w"')],
  [["flatten"], SPACED, '{"a":1.50,"u.x":"\\u00e9\\/","u.y":1E3,"n":12345678901234567890}'],
  [["drop", "a"], '{"a": 1, "b": 1.50, "a": 2}', '{"b":1.50}'],
  [["set", "b = 2"], '{"a": 1, "b": 1.50, "a": 2}', '{"a": 1, "b": 2, "a": 2}'],
  [["rename", "a.text=z"], '{"a":1,"a":1.50}', '{"a":1,"a":1.50}'],
  [["rename", "7=z"], '{"a":1,"7":2,"7":3}', '{"a":1,"z":3}'],
])("%j changes only what it must of %s", async (words, input, output) => {
  const file = join(folderWith({ "in.ndjson": input }), "in.ndjson");
  expect((await runChain(file, [...words, "--to", "ndjson"])).text).toBe(`${output}\n`);
});
