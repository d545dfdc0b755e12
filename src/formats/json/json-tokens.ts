import { Batch, type Results } from "../../core/batch/batch.js";
import { asBytes, NO_BYTES } from "../../core/batch/bytes.js";
import { ValueBlock } from "../../core/batch/value-block.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { option } from "../../core/options/option.js";
import { defineReader } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { Decoder } from "../../io/encoding/decoder.js";
import { type ReaderOptions, readerOptions } from "../reading/reader-options.js";
import { type JsonToken, JsonTokenizer } from "./tokenizer.js";

/**
 * Reads JSON as stream-json's tokens, for a single value that is too big to be a record.
 *
 * @example
 * records(fromFile("huge.json"), jsonTokens(), filter((token) => token.name === "keyValue"))
 */
export const jsonTokens: (
  options?: ReaderOptions & { comments?: boolean; chunks?: boolean },
) => Stage<Uint8Array, JsonToken> = defineReader({
  name: "json-tokens",
  summary: "Read JSON as tokens, for one value too big for memory",
  family: "Read",
  options: {
    comments: option.flag({ summary: "Skip comments and trailing commas" }),
    chunks: option.flag({ summary: "Give each string as startString, any number of stringChunk, and endString" }),
    ...readerOptions,
  },
  examples: [
    {
      command: ["json-tokens"],
      input: '{"a": 1.50}',
      output:
        '{"name":"startObject"}\n{"name":"keyValue","value":"a"}\n{"name":"numberValue","value":"1.50"}\n{"name":"endObject"}\n',
    },
  ],
  takes: "bytes",
  gives: "any",
  scales: "ordered",
  decoder: (options, context) => new Decoder(options, context),
  start({ comments, chunks }, { maxRecord }) {
    const settings = {
      streamValues: false,
      packStrings: !chunks,
      maxPackedLength: maxRecord,
      streamWhitespace: false,
      streamComments: false,
      packComments: false,
    };
    let tokenizer: JsonTokenizer | undefined;
    let file: string | undefined;
    let count = 0;
    function* read(bytes: Buffer, isLast: boolean): Results<JsonToken> {
      tokenizer ??= new JsonTokenizer(comments, settings, file);
      for (const group of tokenizer.tokens(bytes, isLast)) {
        for (let from = 0; from < group.length; from += MAX_BATCH_ROWS) {
          // The library reuses its token objects.
          const tokens = group.slice(from, from + MAX_BATCH_ROWS).map((token) => ({ ...token }));
          const first = { file, record: count + 1 };
          count += tokens.length;
          const lineage = {
            place: (row: number) => ({ ...first, record: first.record + row }),
            original: () => undefined,
          };
          yield new Batch(new ValueBlock(tokens, lineage), allRows(tokens.length));
        }
      }
      if (!isLast) return;
      tokenizer = undefined;
      count = 0;
    }
    return {
      push(batch) {
        const { bytes, origin, closes } = asBytes(batch);
        file = origin?.file;
        return read(bytes, closes);
      },
      end: () => tokenizer && read(NO_BYTES, true),
    };
  },
});
