import { MillraceError, UsageError } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import { option } from "../../core/options/option.js";
import type { Values } from "../../core/options/options.js";
import { KIB } from "../../core/options/sizes.js";
import { Run } from "../../core/runtime/run.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { openOutput } from "../../io/output/output-file.js";
import { parseQuery } from "../../search/query.js";
import { noteOtherSyntax } from "../../search/query-notes.js";
import { openIndex, type SearchIndex } from "../../search/search-index.js";
import { defineCommand } from "../args/command.js";
import { hitText } from "../output/hit-text.js";
import { say, stdoutIsTerminal } from "../output/terminal.js";

const OPTIONS = {
  limit: option.integer({ summary: "The most hits to show; 0 for all", default: 20 }),
  files: option.flag({ summary: "Match and list whole files, so that words and phrases may span lines" }),
  count: option.flag({ summary: "Print only the number of hits" }),
  json: option.flag({ summary: "Print each hit as JSON" }),
  verify: option.flag({ summary: "First check every byte of the index" }),
};

const WRITE_BLOCK = 32 * KIB;

export const search = defineCommand({
  name: "search",
  summary: 'Search an index: words, OR, NOT, "a phrase", prefix*, ( ). With no query, it prompts',
  usage: "DIR [QUERY]",
  options: OPTIONS,
  async perform(options, [folder, ...words]) {
    if (folder === undefined)
      throw new UsageError("BAD_COMMAND", "search needs an index", { hint: "As in: millrace search books.idx whale" });
    const index = await openIndex(folder);
    try {
      if (options.verify) index.verify();
      return words.length > 0 ? await answer(index, words.join(" "), options) : await prompt(index, options);
    } finally {
      index.close();
    }
  },
});

async function answer(
  index: SearchIndex,
  query: string,
  { limit, files, count, json }: Values<typeof OPTIONS>,
): Promise<number> {
  const hits = count ? undefined : index.search(query, { limit, files });
  const total = hits?.total ?? index.count(query, { files });
  const changed = new Set(hits?.changed ?? index.changed());
  const isTerminal = stdoutIsTerminal();
  const { tokenizer } = index;
  const highlight =
    isTerminal && !process.env.NO_COLOR ? { query: parseQuery(query, tokenizer), tokenizer } : undefined;
  let [shown, unquoted] = [0, 0];
  const run = new Run();
  await run.complete(async () => {
    const out = openOutput(STANDARD_STREAM, run);
    let text = hits ? "" : `${total}\n`;
    for (const hit of hits ?? []) {
      if (!files && hit.text === undefined) {
        changed.add(hit.file);
        unquoted++;
        continue;
      }
      text += `${hitText(hit, { json, isTerminal, highlight })}\n`;
      shown++;
      if (text.length < WRITE_BLOCK) continue;
      await out.write(Buffer.from(text));
      text = "";
      if (out.done) return;
    }
    await out.write(Buffer.from(text));
  });
  noteOtherSyntax(
    query,
    (words) => index.count(words, { files }) > 0,
    (...note) => run.note(...note),
  );
  const all = counted(total, files ? "file" : "hit");
  if (hits) say(total > limit && limit > 0 ? `${shown} of ${all}; --limit 0 shows all` : all);
  if (changed.size > 0) {
    const names = [...changed].slice(0, 5).join(", ") + (changed.size > 5 ? ` and ${changed.size - 5} more` : "");
    say(
      `${names} changed since indexing${unquoted > 0 ? `, so ${counted(unquoted, "hit")} cannot be quoted` : ""}\nRun index again to bring it up to date.`,
    );
  }
  return unquoted > 0 ? 3 : total > 0 ? 0 : 1;
}

/** Answers one query per line of stdin. In a terminal, the arrow keys recall earlier queries. */
async function prompt(index: SearchIndex, options: Values<typeof OPTIONS>): Promise<number> {
  const terminal = process.stdin.isTTY === true && process.stderr.isTTY === true;
  const { createInterface } = process.getBuiltinModule("node:readline");
  const lines = createInterface({
    input: process.stdin,
    output: process.stderr,
    terminal,
    prompt: "search> ",
    historySize: 1000,
    removeHistoryDuplicates: true,
  });
  let isOpen = true;
  lines.on("close", () => {
    isOpen = false;
  });
  const ask = (): void => void (terminal && isOpen && lines.prompt());
  ask();
  for await (const query of lines) {
    try {
      if (query.trim() !== "") await answer(index, query, options);
    } catch (error) {
      if (!(error instanceof MillraceError) || error.code !== "BAD_QUERY") throw error;
      say(error.message);
    }
    ask();
  }
  if (terminal) process.stderr.write("\n");
  return 0;
}
