import { pipeline as nodePipeline } from "node:stream/promises";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CHAINABLE, parseChain, segmentsOf } from "../../src/cli/args/chain.ts";
import { readRunFlags } from "../../src/cli/launch.ts";
import { readOptions } from "../../src/core/options/options.ts";
import { invocationOf } from "../../src/core/stage/define-stage.ts";
import { Stage } from "../../src/core/streams/stage.ts";
import { stdinSource } from "../../src/io/input/sources.ts";
import { stdoutSink } from "../../src/io/output/sinks.ts";
import { plan } from "../../src/pipelines/plan/plan.ts";
import { SETTINGS } from "../../src/pipelines/plan/settings.ts";
import { STAGES } from "../../src/stages/list.ts";
import { chunked, chunkSizes, textSink, written } from "../support/chunks.js";
import { millrace } from "../support/command.js";
import { check } from "../support/properties.js";

/** Fresh streams for all that a command line runs, the reader and writer that it implies included. */
function spelledOut(command) {
  const chain = parseChain(segmentsOf(command, CHAINABLE));
  const given = readRunFlags(chain.flags).settings;
  const ends = { sources: [invocationOf(stdinSource)], sinks: [invocationOf(stdoutSink)] };
  const { stages, outputs } = plan({ ...chain, ...ends, settings: readOptions(SETTINGS, given), params: {} });
  const streams = [...stages, ...outputs[0].stages].map((invocation) => new Stage(invocation));
  return { streams, settings: { ...given, from: undefined, to: undefined } };
}

function fused(command, source) {
  const { streams, settings } = spelledOut(command);
  return written([source, ...streams], settings);
}

async function alone(command, source) {
  const sink = textSink();
  await nodePipeline(source, ...spelledOut(command).streams, sink);
  return sink.text();
}

/** Between plain streams a record is only a value, so JSON is written anew and loses the spacing that it came with. */
function withCompactJson(text) {
  return text.replace(/^[{[].*[}\]]$/gm, (line) => line.replace(/("(?:\\.|[^"\\])*")|\s+/g, "$1"));
}

describe.each(STAGES.map((stage) => [stage.name, stage]))("%s", (name, { examples = [] }) => {
  test("has an example that uses it", () => {
    expect(examples.filter(({ command }) => command.includes(name))).not.toEqual([]);
  });

  describe.each(examples.map((example) => [example.command.join(" "), example]))("millrace %s", (_, example) => {
    const { command, input, output } = example;
    const anyCuts = (holds) =>
      check(fc.asyncProperty(chunkSizes, holds), { numRuns: 10, examples: [[[Number.POSITIVE_INFINITY]], [[1]]] });

    test("prints its output", () => {
      expect(millrace(command, { input })).toMatchObject({ status: 0, stdout: output });
    });

    test("gives the same fused, however the bytes are cut", () =>
      anyCuts(async (sizes) => {
        expect(await fused(command, chunked(input, sizes))).toBe(output);
      }));

    test("gives the same as plain Transforms, however the bytes are cut", () =>
      anyCuts(async (sizes) => {
        expect(withCompactJson(await alone(command, chunked(input, sizes)))).toBe(withCompactJson(output));
      }));
  });
});
