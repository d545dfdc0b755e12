import type { Batch, Results } from "../core/batch/batch.js";
import { SpanBlock } from "../core/batch/span-block.js";
import { TextBlock } from "../core/batch/text-block.js";
import { option } from "../core/options/option.js";
import type { Values } from "../core/options/options.js";
import { MIB } from "../core/options/sizes.js";
import type { Lifecycle } from "../core/runtime/lifecycle.js";
import { defineStage, definitionOf, invocationOf } from "../core/stage/define-stage.js";
import type { StageDefinition } from "../core/stage/definition.js";
import { defineSink, type SinkDefinition } from "../core/stage/endpoint.js";
import { FieldWatch } from "../core/stage/field-watch.js";
import { type FieldPath, fieldsBehind } from "../core/values/fields.js";
import { textOf } from "../core/values/stringify.js";
import { heap } from "../kernels/instance.js";
import { END, FLAGS, NON_ASCII, START } from "../kernels/layout.js";
import { ownCopy } from "../kernels/scratch.js";
import { digestOf } from "./format.js";
import { type Gathered, Gathering } from "./gathering.js";
import { IndexWriter } from "./index-writer.js";
import { type IndexSettings, ignoresFormatCharacters, readManifest } from "./manifest.js";
import { searchableText, tokenizerOptions } from "./options.js";
import { Tokenizer } from "./tokenizer.js";

const OPTIONS = {
  folder: option.path({ summary: "The index's folder", placeholder: "DIR", required: true }),
  ...tokenizerOptions,
};

/** A segment takes this share of `--memory`; the rest is for the threads and the parts in flight. */
const SEGMENT_SHARE = 1 / 4;
const LARGEST_SEGMENT = 512 * MIB;
const LARGEST_PART = 24 * MIB;
const LOCATED = ["lines", "json"];

/** The open indexes of each run. A part runner's run has none: it only gathers. */
const writers = new WeakMap<Lifecycle, Map<string, IndexWriter>>();

/** A part runner starts the stage afresh for each part. Its large arrays are used again, as V8 is slow to free such things. */
const spare: WeakRef<Gathering>[] = [];

/** The mergeable stage before the sink. Parts are tokenized on any thread, and joined into segments on the caller's. */
const gatherTerms = defineStage({
  name: "gather-terms",
  summary: "Gather the terms of each record for an index",
  options: OPTIONS,
  takes: "any",
  gives: "any",
  holds: "one segment, a quarter of the memory setting",
  scales: "mergeable",
  traits: { namesFields: true },
  uses: ({ field = [] }) => fieldsBehind([field]),
  start(options, context) {
    const writer = writers.get(context.run)?.get(options.folder);
    const limit = writer ? Math.min(context.memory * SEGMENT_SHARE, LARGEST_SEGMENT) : LARGEST_PART;
    const gathering = writer ? new Gathering(limit + LARGEST_PART) : (spare.pop()?.deref() ?? new Gathering(limit));
    const watch = new FieldWatch([options.field ?? []], context);
    const ignoreFormatCharacters = ignoresFormatCharacters(options.folder);
    const tokenizer = new Tokenizer({ foldAccents: options.foldAccents, stopWords: [], ignoreFormatCharacters });
    const flush = (least: number): void => {
      if (gathering.size < least) return;
      if (!writer) throw new Error("it gives too much to hold");
      writer.addSegment(gathering.contents());
      gathering.clear();
    };
    const watching = watch.step((batch) => gather(batch, gathering, tokenizer, options.field, watch));
    return {
      push(batch) {
        flush(limit);
        return watching.push(batch);
      },
      end() {
        watching.end?.();
        flush(0);
      },
      close() {
        gathering.clear();
        if (!writer) spare.push(new WeakRef(gathering));
      },
      save() {
        const { terms, numbers, documents, runs, stored } = gathering.contents();
        // Copies, or the whole of each large array would be sent.
        const gathered = {
          terms: terms.slice(),
          numbers: numbers.slice(),
          documents: documents.slice(),
          runs,
          stored: stored.slice(),
        };
        return { gathered, watched: watch.save(), ignoreFormatCharacters };
      },
      load(
        state: { gathered: Gathered; watched: ReturnType<FieldWatch["save"]>; ignoreFormatCharacters?: true },
        part,
      ) {
        writer?.checkTokenizer(state.ignoreFormatCharacters);
        flush(limit);
        gathering.join(state.gathered, part?.lines ?? 0, part?.records ?? 0, part?.file);
        watch.load(state.watched);
      },
    };
  },
});

export const GATHER_TERMS: readonly StageDefinition[] = [definitionOf(gatherTerms) ?? []].flat();

export const indexSink: SinkDefinition = defineSink({
  publishesAtEnd: true,
  name: "index",
  summary: "Make or update an index that search reads",
  family: "Sinks",
  sample: "$ millrace index books.idx books/*.txt",
  argument: "folder",
  options: OPTIONS,
  takes: "records",
  stage(options) {
    const { field, foldAccents } = settingsOf(options);
    const dotted = field?.map((key) => key.replaceAll(".", "\\.")).join(".");
    return invocationOf(GATHER_TERMS[0], { folder: options.folder, field: dotted, foldAccents });
  },
  open(options, run) {
    const writer = new IndexWriter(options.folder, settingsOf(options), run);
    writers.set(run, (writers.get(run) ?? new Map()).set(options.folder, writer));
    return { done: false, push: () => undefined, end: () => writer.finish() };
  },
  choose: ({ folder }, run, files, recipe) => writers.get(run)?.get(folder)?.choose(files, recipe) ?? files,
});

/** What is not given is as the index has it. */
function settingsOf({ folder, field, foldAccents, stopWords }: Values<typeof OPTIONS>): IndexSettings {
  const kept = readManifest(folder)?.settings;
  return {
    field: field ?? kept?.field,
    foldAccents: foldAccents || (kept?.foldAccents ?? false),
    stopWords: stopWords ?? kept?.stopWords ?? [],
    ignoreFormatCharacters: ignoresFormatCharacters(folder),
  };
}

function gather(
  batch: Batch<unknown>,
  gathering: Gathering,
  tokenizer: Tokenizer,
  field: FieldPath | undefined,
  watch: FieldWatch,
): Results<never> | undefined {
  const addText = (text: string, line: number, record: number): void => {
    const terms = Buffer.from(tokenizer.allTerms(text).join(" "));
    gathering.add(terms, 0, terms.length, line, record);
  };
  const { block, rows } = batch;
  // The index stores where a line or a JSON value lies in its file, and the text of any other record.
  const spans = block instanceof SpanBlock && LOCATED.includes(block.layout.format) ? block : undefined;
  const inFile = spans?.distanceToFile();
  const locate = (from: SpanBlock<unknown>, row: number, file: string | undefined, distance: number): void => {
    const start = from.word(row, START);
    const end = from.word(row, END);
    const syntax = from.layout.format === "json" ? "json" : "line";
    gathering.locate(file, syntax, start + distance, end - start, digestOf(heap.bytes, start, end));
  };
  if (block instanceof TextBlock && !field) {
    watch.get("", 0);
    for (const row of rows) {
      const { file, line = 0, record = 0 } = block.place(row);
      if (block.word(row, FLAGS) & NON_ASCII) addText(block.text(row), line, record);
      else gathering.add(heap.bytes, block.word(row, START), block.word(row, END), line, record);
      if (inFile === undefined) gathering.store(file, ownCopy(block.bytes(row)));
      else locate(block, row, file, inFile);
    }
    return undefined;
  }
  let index = 0;
  // Nothing before the visit can throw, so the visits keep step with the rows.
  return batch.forEach((value) => {
    const row = rows[index++];
    const { file, line = 0, record = 0 } = block.place(row);
    const shown = watch.get(value, 0) ?? "";
    const stored = spans && inFile !== undefined ? undefined : Buffer.from(textOf(shown));
    addText(searchableText(shown), line, record);
    if (stored) gathering.store(file, stored);
    else if (spans) locate(spans, row, file, inFile ?? 0);
  });
}
