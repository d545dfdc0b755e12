import { describeValue, UsageError } from "../../core/errors/errors.js";
import { asText, type Option, option, refuse } from "../../core/options/option.js";
import { readOption, readOptions, type Values } from "../../core/options/options.js";
import { type Fields, isPlainObject } from "../../core/values/fields.js";
import type { Entries } from "./entries.js";

function textOrRecords(summary: string, required = false): Option<unknown, string | unknown[] | undefined> {
  return option.custom<unknown, string | unknown[] | undefined>({
    summary,
    required,
    placeholder: "text or a list",
    schema: { type: ["string", "array"] },
    parse: (given) =>
      typeof given === "string" || Array.isArray(given) ? given : refuse("text or a list of records", given),
  });
}

function mappingOption(summary: string): Option<Fields, Fields | undefined> {
  return option.custom<Fields, Fields | undefined>({
    summary,
    schema: { type: "object" },
    parse: (given) => (isPlainObject(given) ? given : refuse("a mapping", given)),
  });
}

/** The keys of one of a pipeline file's `tests`. Parameters are not filled in within them. */
export const TEST_CASE = {
  name: option.text({ summary: "What the test shows" }),
  params: mappingOption("Values for the file's parameters"),
  input: textOrRecords("The input's text, or the records that its reader would give", true),
  expect: textOrRecords("The records that come out, or the output's text"),
  error: option.custom<string, string | undefined>({
    summary: "The error's code, or a part of its message",
    schema: { type: "string" },
    parse: asText,
  }),
  rejected: option.integer({ summary: "How many bad records are skipped; none by default" }),
  files: mappingOption("The text that each branch's output would get, by its path"),
};

export type TestCase = Values<typeof TEST_CASE>;

export function readTestCases(given: unknown, entries: Entries): TestCase[] {
  const refuseAs = (wanted: string, found: unknown): never => {
    throw new UsageError("BAD_CONFIG", `${wanted}, not ${describeValue(found)}`, {
      hint: "Each test has input, and expect or error.",
    });
  };
  const list = entries.at(["tests"], () =>
    Array.isArray(given ?? []) ? [given ?? []].flat() : refuseAs("tests must be a list", given),
  );
  return (list ?? []).flatMap((test, index) => {
    const before = entries.problems.length;
    for (const [key, value] of isPlainObject(test) ? Object.entries(test) : []) {
      entries.at(["tests", index, key], () => readOption(TEST_CASE, key, value, "tests"), "key");
    }
    const read = (): TestCase => {
      const values = readOptions(
        TEST_CASE,
        isPlainObject(test) ? test : refuseAs("a test must be a mapping", test),
        "tests",
      );
      if ((values.error === undefined) === (values.expect !== undefined || values.files !== undefined)) return values;
      throw new UsageError("BAD_CONFIG", "a test must have either error, or else expect or files");
    };
    return (entries.problems.length === before && entries.at(["tests", index], read)) || [];
  });
}
