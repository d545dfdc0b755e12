import { BadRecord } from "../../core/batch/bad-record.js";
import { type Batch, eachBatch, type Results } from "../../core/batch/batch.js";
import { asBytes, Bytes } from "../../core/batch/bytes.js";
import { Weave } from "../../core/batch/gather.js";
import { DataError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { END, START } from "../../kernels/layout.js";
import { TextWriter, wovenBytes } from "../writing/text-writer.js";
import { isPlainJson, jsonLines } from "./json-text.js";
import { layOut } from "./layout.js";

/**
 * Writes the records as one JSON array, as they come.
 *
 * @example
 * await pipeline(fromFile("rows.csv"), parseCsv(), formatJson({ indent: 2 }), toFile("rows.json"));
 */
export const formatJson = defineStage({
  name: "format-json",
  summary: "Write a JSON array",
  family: "Write",
  options: {
    indent: option.integer({ summary: "Spaces a level; with 0, each record is on one line", default: 0 }),
    whole: option.flag({ summary: "Write the only record as the document, not in an array" }),
  },
  examples: [
    { command: ["format-json"], input: "a\nb\n", output: '[\n"a",\n"b"\n]\n' },
    {
      command: ["format-json", "--whole", "--indent", "2", "--from", "ndjson"],
      input: '{"a":[1.5]}\n',
      output: '{\n  "a": [\n    1.5\n  ]\n}\n',
    },
  ],
  takes: "any",
  gives: "bytes",
  scales: "ordered",
  format: "json",
  start({ indent, whole }, context) {
    return whole ? oneDocument(" ".repeat(indent)) : new ArrayWriter(" ".repeat(indent), context);
  },
});

const SEPARATOR = ",\n";

function bytesOf(text: string): Bytes {
  return new Bytes(Buffer.from(text));
}

class ArrayWriter implements Step<unknown, Uint8Array> {
  private readonly writer: TextWriter;
  private readonly weave: Weave;
  private hasBegun = false;

  constructor(
    private readonly indent: string,
    context: StageContext,
  ) {
    this.writer = new TextWriter(context.scratch);
    this.weave = new Weave([[START, END], ","], context.scratch);
  }

  /** Every element is made with a separator after it, and the last of each batch then has it cut off. */
  push(batch: Batch<unknown>): Results<Uint8Array> {
    const { indent } = this;
    const { block } = batch;
    const element = (text: string): string => (indent ? `${indent}${layOut(text, indent, indent)},` : `${text},`);
    const elements =
      indent === "" && isPlainJson(block, batch.rows)
        ? [wovenBytes(this.weave.weave(block, batch))]
        : this.writer.strings(eachBatch(jsonLines(batch), (texts) => texts.map(element)));
    return eachBatch(elements, (some) => {
      const before = bytesOf(this.hasBegun ? SEPARATOR : "[\n");
      this.hasBegun = true;
      return [before, new Bytes(asBytes(some).bytes.subarray(0, -SEPARATOR.length))];
    });
  }

  end(): Bytes {
    return bytesOf(this.hasBegun ? "\n]\n" : "[]\n");
  }

  save(): boolean {
    return this.hasBegun;
  }

  load(hasBegun: boolean): void {
    this.hasBegun = hasBegun;
  }
}

/** Nothing is written until it is known that there is exactly one record. */
function oneDocument(indent: string): Step<unknown, Uint8Array> {
  let text: string | undefined;
  const notOne = (found: string): DataError =>
    new DataError("NOT_ONE_RECORD", `a whole document is one record, but there is ${found}`, {
      hint: "Leave out --whole to write an array.",
    });
  return {
    *push(batch) {
      for (const item of jsonLines(batch)) {
        if (item instanceof BadRecord) yield item;
        else if (item.length > (text === undefined ? 1 : 0))
          throw notOne("more than one").locate(item.place(text === undefined ? 1 : 0));
        else if (item.length === 1) text = item.get(0);
      }
    },
    end() {
      if (text === undefined) throw notOne("none");
      return bytesOf(`${indent ? layOut(text, indent) : text}\n`);
    },
  };
}
