import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { afterAll, describe, expect, test } from "vitest";
import { definitionOf } from "../../src/core/stage/define-stage.ts";
import { join as joinStage } from "../../src/pipelines/join/join.ts";
import { pair } from "../../src/pipelines/pairs/pair.ts";
import { STAGES } from "../../src/stages/list.ts";
import { sampled } from "../support/effort.js";
import { INPUTS, SEED } from "./conformance/inputs.js";
import { dependsOnFormat, FURTHER_OPTIONS, OTHER_FILES, SLOW_EXAMPLES } from "./conformance/options.js";
import {
  AS_VALUES,
  inParts,
  inWorker,
  parsed,
  RESTORED,
  resultOf,
  savedAndLoaded,
  withoutProjection,
} from "./conformance/runs.js";

const WRITERS = ["ndjson", "csv", "lines", "json", "tsv", "fasta", "fastq"];
const PART_SIZES = [250, 500, 900];

// The runs reject many thousands of records, and a stack trace for each would be a large part of their time.
const { stackTraceLimit } = Error;
Error.stackTraceLimit = 0;
afterAll(() => {
  Error.stackTraceLimit = stackTraceLimit;
});

const folder = mkdtempSync(join(tmpdir(), "millrace-test-"));
afterAll(() => rmSync(folder, { recursive: true, force: true }));
for (const { name, text } of INPUTS) writeFileSync(join(folder, name), text);
for (const [suffix, text] of Object.entries(OTHER_FILES)) writeFileSync(join(folder, `other.${suffix}`), text);

function jobOf(input, stages, settings) {
  const own = parsed(["count", ...(input.flags ?? [])]).settings;
  return { file: join(folder, input.name), stages, settings: { ...own, onError: "skip", ...settings } };
}

/** The stage with each set of options, on each input. A reader gets only the inputs of its own format. */
function casesOf({ name, takes, format, examples = [] }) {
  const fromExamples = (SLOW_EXAMPLES.includes(name) ? [] : examples).flatMap(({ command }) =>
    parsed(command).stages.filter(({ definition }) => definition.name === name),
  );
  const suffix = { lines: "txt", fasta: "fa", fastq: "fq" }[format] ?? format;
  return INPUTS.filter((input) => takes !== "bytes" || input.name.endsWith(`.${suffix}`)).flatMap((input, at) => {
    const filled = (word) =>
      word.replace(/KEY|NUMBER|INNER/g, (field) => input[field.toLowerCase()]).replace("OTHER", join(folder, "other"));
    const further = (FURTHER_OPTIONS[name] ?? [])
      .filter((words) => input.number !== "0" || !words.some((word) => word.includes("r.NUMBER")))
      .map((words) => parsed([name, ...words.map(filled)]).stages[0]);
    // Most examples name fields that the inputs lack, so each input gets only one of them.
    const stages = new Map(
      [...inTurn(fromExamples, at), ...further].map((stage) => [JSON.stringify(stage.given), stage]),
    );
    return Array.from(stages, ([options, stage]) => ({ input, stage, label: `${name} ${options} on ${input.name}` }));
  });
}

/** Stages that give the stage under test another kind of block than the reader's. */
function blockMakers({ picked, key }) {
  const makers = { restored: [RESTORED], sorted: parsed(["sort", "--by", key]).stages };
  if (!picked) return makers;
  const pick = parsed(["pick", picked]).stages;
  const edited = parsed(["map", `({ ...r, z: 1, ${key}: String(r.${key}) })`]).stages;
  return {
    ...makers,
    picked: pick,
    "picked and restored": [...pick, RESTORED],
    edited,
    "edited and sorted": [...edited, ...makers.sorted],
  };
}

/** Trying every combination would take minutes, so cases take the choices in turn. MILLRACE_FUZZ tries them all. */
function inTurn(choices, turn) {
  return process.env.MILLRACE_FUZZ || choices.length === 0 ? choices : [choices[turn % choices.length]];
}

const isParquet = ({ input }) => input.name.endsWith(".parquet");

function expectSame(actual, expected, label) {
  if (!isDeepStrictEqual(actual, expected)) expect.soft(actual, `${label} (seed ${SEED})`).toStrictEqual(expected);
}

test.each(INPUTS)("$name is read as the records that it was made from", async (input) => {
  expect((await resultOf(jobOf(input, []))).output).toStrictEqual(input.records);
});

describe.each([...STAGES, definitionOf(joinStage), definitionOf(pair)])("$name", (definition) => {
  const { name, takes, gives, options = {}, examples = [] } = definition;
  const allCases = casesOf(definition);
  // Parquet is sampled apart from the text formats, so that every stage gets some of each.
  const groups = [allCases.filter((one) => !isParquet(one)), allCases.filter(isParquet)];
  const cases = groups.flatMap(sampled);

  if (takes !== "bytes" && Object.keys(options).length > 0) {
    test("has an entry in conformance/options.js", () => {
      expect(Object.keys(FURTHER_OPTIONS)).toContain(name);
    });
  }

  if (takes !== "bytes") {
    test("gives the same for every kind of block as for plain values, through every writer", async () => {
      for (const [turn, { input, stage, label }] of cases.entries()) {
        const all = blockMakers(input);
        const makers = [["read", []], ...inTurn(Object.entries(all), turn + Math.floor(turn / 6))];
        if (input.name === "rows.csv") makers.push(["picked", all.picked]);
        if (dependsOnFormat(stage, input)) continue;
        if (input.keepsSpelling && gives === "bytes") continue;
        for (const [index, [block, before]] of makers.entries()) {
          const writers = input.keepsSpelling || gives === "bytes" ? [] : inTurn(WRITERS, turn + index * 3);
          for (const to of writers.length === 0
            ? [undefined]
            : index === 0
              ? inTurn([undefined, ...writers], turn >> 1)
              : writers) {
            const run = async (stages) => ({ ...(await resultOf(jobOf(input, stages, { to }))), notes: [] });
            const plain = [...before, stage].flatMap((one) => [AS_VALUES, one]);
            const expected = await run(gives === "bytes" ? plain : [...plain, AS_VALUES]);
            expectSame(await run([...before, stage]), expected, `${label}, ${block}, to ${to}`);
          }
        }
      }
    });
  }

  test("gives the same without projection, in parts of any size, and across save and load", async () => {
    const own = examples.map(({ command, input }, index) => {
      const file = join(folder, `${name}-${index}`);
      writeFileSync(file, input);
      const { stages, settings } = parsed(command);
      return [command.join(" "), { file, stages, settings: { ...settings, partSize: 8 } }];
    });
    const generated = cases.flatMap(({ input, stage, label }, turn) =>
      inTurn(gives === "bytes" ? [undefined] : [undefined, "ndjson", "csv", "json"], turn + (turn >> 2)).map((to) => {
        const settings = { to, partSize: PART_SIZES[turn % 3], onError: turn % 7 < 2 ? "fail" : "skip" };
        return [`${label}, ${JSON.stringify(settings)}`, jobOf(input, [stage], settings)];
      }),
    );
    for (const [label, job] of [...own, ...generated]) {
      const expected = await resultOf(job);
      expectSame(await resultOf(job, { replan: withoutProjection }), expected, `${label}, without projection`);
      const parts = await resultOf(job, { feeders: [inParts] });
      if (parts.error?.includes("NO_PARTS")) continue;
      expectSame(parts, expected, `${label}, in parts`);
      if (definition.scales === "per-record" && takes !== "bytes" && job.settings.to === undefined) continue;
      // A resumed run may repeat a note.
      const resumed = await resultOf(job, { feeders: savedAndLoaded() });
      expectSame({ ...resumed, notes: [] }, { ...expected, notes: [] }, `${label}, saved and loaded`);
    }
  });

  if (cases.length > 0) {
    test("gives the same when a worker thread runs the parts", async () => {
      const suited = allCases.filter(({ input }) => takes !== "sequence" || input.name === "reads.fq");
      const { input, stage, label } = suited.findLast(({ input }) => input === suited[0].input);
      const job = jobOf(input, [stage], { partSize: 400 });
      expectSame(await resultOf(job, { feeders: [inWorker] }), await resultOf(job), label);
    });
  }
});
