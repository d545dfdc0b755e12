import type { Batch, Results } from "../../core/batch/batch.js";
import { asBytes, Bytes, NO_BYTES, type Origin } from "../../core/batch/bytes.js";
import type { Step } from "../../core/stage/definition.js";
import type { JsonReader } from "./document-reader.js";
import { type JsonToken, JsonTokenizer } from "./tokenizer.js";

const SETTINGS = { packValues: false, packComments: false, streamCommas: true };

const SIGNS: Readonly<Record<string, string>> = {
  startObject: "{",
  endObject: "}",
  startArray: "[",
  endArray: "]",
  startKey: '"',
  endKey: '":',
  startString: '"',
  endString: '"',
  trueValue: "true",
  falseValue: "false",
  nullValue: "null",
};

/** Has stream-json read JSON with comments, and spells its tokens out as plain JSON, line for line, for our own reader. */
export class CommentedJsonReader implements Step<Uint8Array> {
  private tokenizer: JsonTokenizer | undefined;
  private origin: Origin | undefined;
  /** Whether a comma waits to see if a member follows it. */
  private comma = false;
  /** Line ends that came after that comma. */
  private lineEnds = "";

  constructor(private readonly reader: JsonReader) {}

  push(batch: Batch<Uint8Array>): Results<unknown> {
    const { bytes, origin, closes } = asBytes(batch);
    this.origin = { ...origin, offset: undefined };
    return this.read(bytes, closes);
  }

  end(): Results<unknown> | undefined {
    return this.tokenizer && this.read(NO_BYTES, true);
  }

  position(): { lines: number; records: number } {
    return this.reader.position();
  }

  private *read(bytes: Buffer, isLast: boolean): Results<unknown> {
    this.tokenizer ??= new JsonTokenizer(true, SETTINGS, this.origin?.file);
    for (const tokens of this.tokenizer.tokens(bytes, isLast)) {
      const text = tokens.map((token) => this.spell(token)).join("");
      yield* this.reader.push(new Bytes(Buffer.from(text), this.origin));
    }
    if (!isLast) return;
    this.tokenizer = undefined;
    yield* this.reader.push(new Bytes(NO_BYTES, this.origin, true));
  }

  private spell({ name, value }: JsonToken): string {
    if (name === "stringChunk") return JSON.stringify(value).slice(1, -1);
    if (name === "numberChunk") return String(value);
    // A comment still parts the tokens on either side of it.
    if (name === "startComment" || name === "endComment") return this.comma ? "" : " ";
    if (name === "whitespace" || name === "commentChunk") {
      const blank = name === "whitespace" ? String(value) : String(value).replace(/[^\n]/g, "");
      if (this.comma) this.lineEnds += blank;
      return this.comma ? "" : blank;
    }
    const isTrailing = name === "endObject" || name === "endArray";
    const before = (this.comma && !isTrailing ? "," : "") + this.lineEnds;
    this.comma = name === "comma";
    this.lineEnds = "";
    return before + (SIGNS[name] ?? "");
  }
}
