import { describe, expect, test } from "vitest";
import { allEqual, fromValues, records, reduce } from "../../../src/index.js";
import { folderWith, millrace } from "../../support/command.js";

const manyKeys = Array.from({ length: 50_000 }, (_, n) => `key ${n}\n`).join("");

describe("all-equal and ascending", () => {
  test.each(["all-equal", "ascending"])("%s is true of fewer than two records", (stage) => {
    for (const input of ["", "a\n"])
      expect(millrace([stage], { input })).toMatchObject({ status: 0, stdout: "true\n" });
  });

  test.each([
    ["all-equal", "a\na\nb\n", 'line 3: "b" differs from "a"'],
    ["ascending", "a\nb\nb\n", 'line 3: "b" does not come after "b"'],
    ["ascending", "𝔘\n\uffee\n", "line 2"],
  ])("%s names the first counter-example of %j, and exits with 1", (stage, input, message) => {
    expect(millrace([stage], { input })).toMatchObject({
      status: 1,
      stdout: "false\n",
      stderr: expect.stringContaining(message),
    });
  });

  test("in code the boolean is the record, and an endless input is left at the counter-example", async () => {
    function* endless() {
      for (let n = 0; ; n++) yield n < 5 ? { a: 1, b: 2 } : n === 5 ? { b: 2, a: 1 } : n;
    }
    const notes = [];
    const { value } = await records(fromValues(endless()), allEqual(), { onNote: (note) => notes.push(note) }).next();
    expect([value, notes]).toEqual([false, [expect.stringContaining("record 7")]]);
  });
});

describe("unique", () => {
  test("tells a number from its text, but not one order of keys from another", () => {
    const input = '1\n"1"\n{"a":1,"b":2}\n{"b":2,"a":1}\n1.0\n';
    expect(millrace(["unique", "--from", "ndjson"], { input }).stdout).toBe('1\n"1"\n{"a":1,"b":2}\n');
  });

  test("spills the keys that the memory cannot hold, and keeps the order", () => {
    expect(millrace(["unique", "--memory", "1M"], { input: manyKeys + manyKeys }).stdout).toBe(manyKeys);
  });
});

describe("group", () => {
  const measures = ["--sum", "n", "--min", "n", "--max", "n", "--mean", "n", "--from", "ndjson"];

  test("measures leave out missing values and keep every digit of an integer", () => {
    const input = '{"k":1,"n":9007199254740993}\n{"k":1,"n":"2"}\n{"k":1}\n{"k":null,"n":null}\n';
    expect(millrace(["group", "k", ...measures], { input }).stdout).toBe(
      '{"k":1,"count":3,"n_sum":9007199254740995,"n_min":2,"n_max":9007199254740993,"n_mean":4503599627370498}\n' +
        '{"k":null,"count":1,"n_sum":0,"n_min":null,"n_max":null,"n_mean":null}\n',
    );
  });

  test("sums are exact, and so the same on any number of threads", () => {
    const input = Array.from({ length: 300_000 }, (_, n) => `{"k":${n % 2},"n":${[1e100, 0.1, -1e100][n % 3]}}\n`).join(
      "",
    );
    const cwd = folderWith({ "a.ndjson": input });
    for (const threads of ["1", "3"]) {
      const { stdout } = millrace(
        ["group", "k", "--sum", "n", "a.ndjson", "--part-size", "16k", "--threads", threads],
        { cwd },
      );
      expect(stdout).toBe('{"k":0,"count":150000,"n_sum":5000}\n{"k":1,"count":150000,"n_sum":5000}\n');
    }
  });

  test("a misspelt field and a value that is no number are bad records", () => {
    expect(millrace(["group", "knd", "--from", "csv"], { input: "kind\na\n" }).stderr).toContain("Did you mean kind?");
    expect(millrace(["group", "k", ...measures], { input: '{"k":1,"n":"x"}\n' }).status).toBe(3);
  });

  test("spills the groups that the memory cannot hold, and keeps the order", () => {
    const { stdout } = millrace(["group", ".", "--memory", "1M"], { input: manyKeys + manyKeys });
    expect(stdout).toBe(manyKeys.replace(/.+/g, '{"value":"$&","count":2}'));
  });
});

describe("reduce", () => {
  test("starts from the first record, or from --initial as JSON or text", () => {
    expect(millrace(["reduce", "acc + r"], { input: "a\nb\n" }).stdout).toBe("ab\n");
    expect(millrace(["reduce", "[r, ...acc]", "--initial", "[]"], { input: "a\nb\n" }).stdout).toBe('["b","a"]\n');
    expect(millrace(["reduce", "acc + r", "--initial", "x"], { input: "a\n" }).stdout).toBe("xa\n");
  });

  test("with nothing to start from, the answer is no", () => {
    expect(millrace(["reduce", "acc + r"]).status).toBe(1);
  });

  test("in code it takes a function, and a string stays a string", async () => {
    const { value } = await records(
      fromValues([1, 2]),
      reduce((acc, r) => acc + r, { initial: "0" }),
    ).next();
    expect(value).toBe("012");
  });

  test("an acc that grows without end is refused before the heap is full", () => {
    const env = { ...process.env, NODE_OPTIONS: "--max-old-space-size=64" };
    const words = ["flat-map", "(function* () { for (let n = 0; ; n++) yield n })()", "then", "reduce", "({ acc, r })"];
    expect(millrace(words, { input: "x\n", env }).status).toBe(4);
  });
});

test("a key that is named like a measure is kept beside it", () => {
  const { stdout } = millrace(["group", "n_sum", "--sum", "n", "--from", "ndjson"], { input: '{"n_sum":"a","n":2}\n' });
  expect(stdout).toBe('{"n_sum_2":"a","count":1,"n_sum":2}\n');
});
