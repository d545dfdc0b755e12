import { defineStage } from "../../core/stage/define-stage.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { fieldsBehind } from "../../core/values/fields.js";
import { searchableText, tokenizerOptions } from "../../search/options.js";
import { Tokenizer } from "../../search/tokenizer.js";

/**
 * Gives the terms of each record, one record per term, exactly as `index` finds them.
 *
 * @example
 * records(fromFile("book.txt"), lines(), tokenize({ stopWords: "english" }), group("."))
 */
export const tokenize = defineStage({
  name: "tokenize",
  summary: "Split text into case-folded, normalised terms",
  family: "Reshape",
  options: tokenizerOptions,
  examples: [
    { command: ["tokenize"], input: "Don't мир 東京\n", output: "don\nt\nмир\n東\n京\n" },
    { command: ["tokenize", "--fold-accents", "--stop-words", "english"], input: "The Café\n", output: "cafe\n" },
  ],
  takes: "any",
  gives: "text",
  scales: "per-record",
  traits: { namesFields: true },
  uses: ({ field = [] }) => fieldsBehind([field]),
  start({ field = [], foldAccents, stopWords = [] }, context) {
    const tokenizer = new Tokenizer({ foldAccents, stopWords, ignoreFormatCharacters: true });
    const watch = new FieldWatch([field], context);
    return watch.step((batch) => batch.flatMap((record) => tokenizer.terms(searchableText(watch.get(record, 0)))));
  },
});
