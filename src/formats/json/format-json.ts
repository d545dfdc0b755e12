import { BadRecord } from "../../core/batch/bad-record.js";
import { type Batch, eachBatch, type Results } from "../../core/batch/batch.js";
import { asBytes, Bytes } from "../../core/batch/bytes.js";
import { concatenate } from "../../core/columns/text.js";
import { DataError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { defineWriter } from "../../core/stage/define-stage.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { getField } from "../../core/values/fields.js";
import { heap } from "../../kernels/instance.js";
import { TextWriter } from "../writing/text-writer.js";
import { jsonColumn, jsonLines } from "./json-text.js";
import { layOut } from "./layout.js";

/**
 * Writes the records as one JSON array, as they come.
 *
 * @example
 * await pipeline(fromFile("rows.csv"), parseCsv(), formatJson({ indent: 2 }), toFile("rows.json"));
 */
export const formatJson = defineWriter({
  name: "format-json",
  summary: "Write a JSON array",
  family: "Write",
  options: {
    indent: option.integer({ summary: "Spaces a level; with 0, each record is on one line", default: 0, max: 10_000 }),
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
  canWrite: () => true,
  specialise: ({ whole }) => ({ continuesOutput: !whole, traits: { waitsForEnd: whole } }),
  start({ indent, whole }, context) {
    return whole ? oneDocument(" ".repeat(indent)) : new ArrayWriter(" ".repeat(indent), context);
  },
});

const SEPARATOR = ",\n";

function bytesOf(text: string): Bytes {
  return new Bytes(Buffer.from(text));
}

/** Checkpoints store this: whether the array has been opened, or the only record so far while that is undecided. */
type ArrayState = boolean | { readonly first: string };

class ArrayWriter implements Step<unknown, Uint8Array> {
  private readonly writer: TextWriter;
  private hasBegun = false;
  /** The first record, held back while it may turn out to be the whole document. */
  private first: string | undefined;

  constructor(
    private readonly indent: string,
    private readonly context: StageContext,
  ) {
    this.writer = new TextWriter(context.scratch);
  }

  push(batch: Batch<unknown>): Results<Uint8Array> {
    return eachBatch(this.elements(batch), (elements) => {
      const { bytes } = asBytes(elements);
      const text = bytes.subarray(0, -SEPARATOR.length);
      const mayBeWhole = this.context.plan.mayBeWholeDocument && !this.hasBegun && this.first === undefined;
      if (!mayBeWhole || batch.length > 1) return [this.separator(), new Bytes(text)];
      this.first = text.toString();
      return [];
    });
  }

  end(): Bytes {
    const isOneValue = getField(this.context.run.input.dialects.get("json"), ["isOneValue"]);
    if (this.first !== undefined) return bytesOf(isOneValue ? `${this.first}\n` : `[\n${this.first}\n]\n`);
    return bytesOf(this.hasBegun ? "\n]\n" : "[]\n");
  }

  save(): ArrayState {
    return this.first === undefined ? this.hasBegun : { first: this.first };
  }

  load(state: ArrayState): void {
    this.hasBegun = state === true;
    this.first = typeof state === "object" ? state.first : undefined;
  }

  assumptions(): true | undefined {
    return this.hasBegun || undefined;
  }

  startPart(): void {
    this.hasBegun = true;
  }

  /** Each element with a separator after it. */
  private elements(batch: Batch<unknown>): Results<Buffer> {
    const { indent } = this;
    const texts = indent === "" ? jsonColumn(batch) : undefined;
    if (texts) {
      const { start, end } = concatenate([texts], SEPARATOR, batch.length, batch.arena);
      return [new Bytes(heap.bytes.subarray(start, end))];
    }
    const element = (text: string): string => (indent ? `${indent}${layOut(text, indent, indent)},` : `${text},`);
    return this.writer.strings(eachBatch(jsonLines(batch), (lines) => lines.map(element)));
  }

  private separator(): Bytes {
    const opening = this.first === undefined ? "[\n" : `[\n${this.first}${SEPARATOR}`;
    const text = this.hasBegun ? SEPARATOR : opening;
    this.load(true);
    return bytesOf(text);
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
