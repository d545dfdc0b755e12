import { isUtf8 } from "node:buffer";
import { notUtf8 } from "../../core/batch/span-block.js";
import { DataError } from "../../core/errors/errors.js";
import { library } from "../../core/library.js";
import { KIB } from "../../core/options/sizes.js";
import { isObject } from "../../core/values/fields.js";
import { MAX_JSON_DEPTH } from "../../kernels/layout.js";
import { MarkedText } from "../reading/marked-text.js";
import { tooDeep } from "./errors.js";

/** A token as stream-json names them: `startObject`, `keyValue`, `stringValue`, `numberValue` (its text), and so on. */
export interface JsonToken {
  name: string;
  value?: string | boolean | null;
}

/** stream-json's sign for the end of the input. */
const END = Symbol.for("object-stream.none");
/** Little enough that its tokens make one batch, or a few. */
const BLOCK = 16 * KIB;

type Machine = (text: string | typeof END) => { values?: JsonToken[] } | typeof END;
type Maker = (options: object) => Machine;

/** One file through stream-json's tokenizer. Its verifier goes ahead, since only that says where an error is. */
export class JsonTokenizer {
  private readonly text = new MarkedText();
  private readonly verify: Machine;
  private readonly tokenize: Machine;
  /** The characters and lines given so far. */
  private offset = 0;
  private line = 1;

  constructor(
    comments: boolean,
    options: object,
    private readonly file: string | undefined,
  ) {
    const [verifier, parser, prefix] = comments
      ? ["jsonc/verifier", "jsonc/parser", "jsonc"]
      : ["utils/verifier", "parser", "json"];
    const settings = { jsonStreaming: true, maxDepth: MAX_JSON_DEPTH, ...options };
    this.verify = library<Record<string, Maker>>(`stream-json/core/${verifier}.js`)[`${prefix}Verifier`](settings);
    this.tokenize = library<Record<string, Maker>>(`stream-json/core/${parser}.js`)[`${prefix}Parser`](settings);
  }

  /** The tokens that these bytes complete, in groups. It throws at an error, after the tokens before it. */
  *tokens(bytes: Buffer, isLast: boolean): Generator<JsonToken[]> {
    for (let at = 0; at < bytes.length; at += BLOCK)
      yield* this.take(this.text.clean(bytes.subarray(at, at + BLOCK), false).toString());
    if (!isLast) return;
    yield* this.take(this.text.clean(bytes.subarray(0, 0), true).toString());
    yield* this.take(END);
  }

  private *take(text: string | typeof END): Generator<JsonToken[]> {
    if (text !== END && this.text.isMarked(text)) {
      const lines = text.split(/(?<=\n)/);
      const before = lines.slice(
        0,
        lines.findIndex((line) => !isUtf8(this.text.original(line))),
      );
      yield* this.take(before.join(""));
      throw notUtf8().locate({ file: this.file, line: this.line });
    }
    try {
      this.verify(text);
    } catch (cause) {
      if (!isObject(cause) || typeof cause.offset !== "number") throw cause;
      if (text !== END) yield this.group(text.slice(0, Math.max(0, cause.offset - this.offset)));
      const place = { file: this.file, line: Number(cause.line), column: Number(cause.pos) };
      if (cause instanceof RangeError) throw tooDeep(place);
      const detail = String(cause.message).replace(/^.*Verifier (?:cannot parse input: |has )/, "");
      throw new DataError("BAD_JSON", `this is not JSON: ${detail}`, {
        ...place,
        hint: "Fix the document there.",
        cause,
      });
    }
    yield this.group(text);
    if (text === END) return;
    this.offset += text.length;
    this.line += text.split("\n").length - 1;
  }

  private group(text: string | typeof END): JsonToken[] {
    try {
      const result = this.tokenize(text);
      return result === END ? [] : (result.values ?? []);
    } catch (cause) {
      if (!(cause instanceof RangeError)) throw cause;
      throw new DataError("RECORD_TOO_LONG", "a string or number is longer than the limit", {
        file: this.file,
        line: this.line,
        hint: "Raise --max-record, or take it in pieces with json-tokens --chunks.",
        cause,
      });
    }
  }
}
