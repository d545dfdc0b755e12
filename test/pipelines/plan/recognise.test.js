import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { filter, fromFile, map, pick, pipeline, records, route, runConfig, tee, toFile } from "millrace";
import { describe, expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";
import { collect, printed, shell, started, textOf } from "../../support/processes.js";

const EVENTS = '{"id":"a","ms":10}\n{"id":"b","ms":9}\n';
const SAMPLES = {
  ndjson: EVENTS,
  "a JSON array": '[\n  { "id": "a" },\n  { "id": "b" }\n]\n',
  "indented JSON values": '{"x":{"y":"}"}\n,"id":"a"}\n{\n"id":"b"}\n',
  csv: 'n,"id"\r\n1,a\r\n2,b\r\n',
  "CSV with semicolons": "n;id\n1,5;a\n2;b\n",
  tsv: "n\tid\n1,5\ta\n2\tb\n",
  fasta: ">a one\nACGT\n>b\nAC\n",
  fastq: "@a\nAC\n+\nII\n@b\nG\n+\nI\n",
};
const ENCODINGS = {
  plain: (text) => text,
  bom: (text) => `\ufeff${text}`,
  utf16: (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  gzip: gzipSync,
};

function read(content, stage, name = "in") {
  return collect(records(fromFile(join(folderWith({ [name]: content }), name)), stage, { onNote: () => {} }));
}

describe("a chain that reads fields", () => {
  test.each(Object.keys(SAMPLES))(
    "recognises %s in any encoding, under any suffix that names no format",
    async (key) => {
      for (const [encoding, encode] of Object.entries(ENCODINGS)) {
        for (const name of ["in", "in.dat", "in.txt", "in.log"]) {
          expect(await read(encode(SAMPLES[key]), map("r.id"), name), `${encoding} ${name}`).toEqual(["a", "b"]);
        }
      }
    },
  );

  test.each([
    ["a pipe", "cat in | millrace map r.id"],
    ["a compressed pipe", "gzip < in | millrace map r.id"],
    ["a redirected file", "millrace map r.id < in"],
    ["a named pipe", "mkfifo p; cat in > p & millrace map r.id p"],
  ])("loses no byte of %s", (_, script) => {
    const ids = Array.from({ length: 20_000 }, (_, index) => `${index}\n`);
    const folder = folderWith({ in: ids.map((id) => `{"id":${id.trim()}}\n`).join("") });
    expect(shell(script, folder)).toEqual(printed(ids.join("")));
  });

  test("answers the first line of a live socket before the second is sent", async () => {
    const { child, ended } = started(["map", "r.id"]);
    for (const id of ["a", "b"]) {
      child.stdin.write(`{"id":"${id}"}\n`);
      expect(String(await once(child.stdout, "data"))).toBe(`${id}\n`);
    }
    child.stdin.end();
    expect(await ended).toEqual([0, null]);
  });

  test.each([
    [`printf '{"x":{}\\n'; sleep 0.5; printf ',"id":"a"}\\n'`, { status: 0, stdout: "a\n" }],
    ["printf '> quoted\\nsome'; sleep 0.5; printf ' text, no bases\\n'", { status: 2, stdout: "" }],
  ])("does not decide on too little of a slow pipe: %s", (producer, result) => {
    expect(shell(`(${producer}) | millrace map r.id --to lines`)).toMatchObject(result);
  });

  test("counts the fields that functions and branches read", async () => {
    expect(
      await read(
        EVENTS,
        map(({ ms }) => ms),
      ),
    ).toEqual([10, 9]);
    expect(await read("link\nx\n", map("({ ...r, to: r.link })"))).toEqual([{ link: "x", to: "x" }]);
    const output = join(folderWith(), "out.csv");
    expect(await read(EVENTS, route([{ when: (r) => r.ms > 9, output }]))).toEqual([{ id: "b", ms: 9 }]);
    await read(EVENTS, tee([{ stages: [pick("ms")], output }]));
    expect(readFileSync(output, "utf8")).toBe("ms\n10\n9\n");
  });

  test("gives nothing for empty input, and refuses plain text", async () => {
    expect(await read("", pick("id"))).toEqual([]);
    expect(millrace(["pick", "id"])).toMatchObject(printed(""));
    await expect(read("some text\n", filter("r.id > 1"))).rejects.toMatchObject({
      code: "UNKNOWN_FORMAT",
      hint: expect.stringContaining("--from"),
    });
  });
});

test.each([
  "r.length",
  "r[0]",
  "r.toUpperCase()",
  "r?.trim?.()",
  "JSON.parse(r).ms",
  "r.constructor.name",
  "r.id ?? r",
  'typeof r === "string" ? r : r.id',
  'r.startsWith("{") ? 1 : r.id',
])("%s works on lines, so it gets lines", async (code) => {
  const oracle = new Function("r", `return ${code}`);
  const text = code === "r.constructor.name" ? "some text\n" : EVENTS;
  expect(await read(text, map(code))).toEqual(text.trimEnd().split("\n").map(oracle));
});

describe("an output's suffix", () => {
  const FILES = { "a.ndjson": '{ "n": 1.0 }\r\n\n', "a.txt": "k: v\n" };
  const written = async (input, stages, name, settings) => {
    const folder = folderWith(FILES);
    await runConfig({ input: join(folder, input), stages, output: join(folder, name), ...settings });
    return textOf(folder, name);
  };

  test.each([
    ["a.ndjson", [], "x.xlsx"],
    ["a.ndjson", [{ head: 1 }], "x.YAML.gz"],
    ["a.ndjson", [{ map: "({ m: r.n })" }], "x.yaml"],
    ["a.txt", [{ head: 1 }], "x.xlsx"],
  ])("is refused if Millrace does not write it: %s %j to %s", async (...given) => {
    await expect(written(...given)).rejects.toMatchObject({ exitCode: 2, hint: expect.stringContaining("--to") });
  });

  test("may be that of any text format for lines, and any at all with to", async () => {
    expect(await written("a.txt", [{ head: 1 }], "x.yaml")).toBe("k: v\n");
    expect(await written("a.txt", [{ head: 1 }], "zone.db")).toBe("k: v\n");
    expect(await written("a.ndjson", [{ template: "- {n}" }], "x.yaml")).toBe("- 1\n");
    expect(await written("a.ndjson", [], "x.xlsx", { to: "tsv" })).toMatch(/^n\n1/);
  });

  test("converts a copy to another format, and leaves any other copy as it is", async () => {
    expect(JSON.parse(await written("a.ndjson", [], "x.json"))).toEqual([{ n: 1 }]);
    for (const name of ["x.jsonl", "x.txt", "x.bak"])
      expect(await written("a.ndjson", [], name)).toBe(FILES["a.ndjson"]);
    const tape = "millrace from-file a.ndjson then to-tape t.aws -q && millrace from-tape t.aws";
    expect(shell(tape, folderWith(FILES))).toEqual(printed(FILES["a.ndjson"]));
  });
});

test("a bad value is reported under the name that was typed", async () => {
  const folder = folderWith({ "p.yaml": "max_record: x\n", "empty.yaml": "stages: [count]\n" });
  expect(shell("millrace count --max-record x").stderr).toMatch(/^millrace: --max-record must be/);
  expect(shell("millrace run empty.yaml --to x", folder).stderr).toMatch(/^millrace: --to cannot be/);
  await expect(runConfig(join(folder, "p.yaml"))).rejects.toThrow(": max_record must be");
  await expect(pipeline([], toFile(join(folder, "o")), { maxRecord: "x" })).rejects.toThrow(/^maxRecord must be/);
});
