import { UsageError } from "../../core/errors/errors.js";
import { type Option, option } from "../../core/options/option.js";
import type { Values } from "../../core/options/options.js";
import { startChain } from "../../core/runtime/chain.js";
import { NOWHERE } from "../../core/runtime/consumer.js";
import { InputGuard } from "../../core/runtime/input-guard.js";
import type { Invocation, Needs, StageDefinition } from "../../core/stage/definition.js";
import { defineSink, type SinkDefinition } from "../../core/stage/endpoint.js";
import { fieldsBehind } from "../../core/values/fields.js";
import { infersTypes, TypeChoice } from "../run/type-choice.js";
import { AfterTypeChoice } from "./after-type-choice.js";
import { OutputFiles } from "./output-files.js";
import { PathTemplate } from "./path-template.js";
import { Splitter } from "./splitter.js";

const NAME = "to-files";
const PATH = option.path({ summary: "The files' path, with {field} for a value or {#} for a number", required: true });

export const TO_FILES = {
  path: {
    ...PATH,
    isTemplate: true,
    parse: (given) => new PathTemplate(PATH.parse(given)),
  } as Option<string, PathTemplate>,
  records: option.integer({ summary: "Start the next numbered file after this many records", min: 1 }),
  size: option.size({ summary: "Start the next numbered file once one has this size, before compression" }),
};

export const filesSink: SinkDefinition = defineSink({
  name: NAME,
  summary: "Write a file for each value of a field, or numbered files",
  family: "Sinks",
  sample:
    "$ millrace to-files 'out/{country}.csv' orders.csv\n$ millrace to-files 'part-{#}.fq.gz' --records 1000000 reads.fq",
  argument: "path",
  options: TO_FILES,
  takes: "records",
  isSafeInTests: true,
  publishesAtEnd: true,
  verify,
  file: ({ path }) => path.text,
  splitsBy: ({ path }) => fieldsBehind(path.fields),
  open(options, run, writing) {
    verify(options);
    if (!writing) throw new UsageError("BAD_PIPELINE", "no writer was planned for its files", { stage: NAME });
    const { path, ...limits } = options;
    const fields = fieldsBehind(path.fields);
    const sharesTypes = infersTypes(writing.stages);
    const invocation = (needs: Needs): Invocation => {
      const definition: StageDefinition = {
        name: NAME,
        summary: "Send each record to its file",
        takes: "any",
        gives: "same",
        scales: "ordered",
        needs,
        traits: { namesFields: true },
        uses: () => fields,
        start(_, context) {
          const choice = sharesTypes ? new TypeChoice(writing.stages, writing.inputSchema, run) : undefined;
          const files = new OutputFiles(path.text, writing, run, choice, fields.length > 0);
          const splitter = new Splitter(path, limits, files, new InputGuard(invocation("whole"), context), context);
          return choice ? new AfterTypeChoice(choice, splitter, context) : splitter;
        },
      };
      return { definition, given: {}, options: {}, plan: { fields } };
    };
    // A chromosome passes in pieces, unless its bases are to name the file.
    const namesByBases = fields.some(([key = "sequence"]) => key === "sequence");
    return startChain([invocation(namesByBases || sharesTypes ? "whole" : "pieces")], NOWHERE, run, {
      reports: [writing.sinkReport],
      inputSchema: writing.inputSchema,
    }).head;
  },
});

function verify({ path, records, size }: Values<typeof TO_FILES>): void {
  const hasLimit = records !== undefined || size !== undefined;
  if (hasLimit === path.isNumbered) return;
  const [reason, hint] = hasLimit
    ? ["--records and --size make numbered files, but the path has no {#}", "Add one, as in 'part-{#}.csv'."]
    : ["the path has {#}, but nothing says when a file is full", "Give --records N or --size SIZE."];
  throw new UsageError("BAD_OPTION", reason, { stage: NAME, hint });
}
