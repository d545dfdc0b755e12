import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { openIndex } from "../../src/index.js";
import { CORPUS, lacks } from "../support/outside.js";
import { check } from "../support/properties.js";
import { workspace } from "./indexes.js";

const WORDS = ["a", "ab", "abc", "b", "ba", "the", "of", "é", "éa", "z9"];
const word = fc.constantFrom(...WORDS);
const textOf = (seed, numRuns) =>
  fc
    .sample(fc.array(word, { maxLength: 5 }), { seed, numRuns })
    .map((words) => `${words.join(", ")}\n`)
    .join("");

const { query: queries } = fc.letrec((tie) => ({
  query: fc.oneof(
    { maxDepth: 3 },
    fc.record({ words: fc.array(word, { minLength: 1, maxLength: 4 }), isPrefix: fc.boolean() }),
    fc.record({ not: tie("query") }),
    fc.record({ joint: fc.constantFrom(" ", " AND ", " OR "), parts: fc.tuple(tie("query"), tie("query")) }),
  ),
}));

function written({ words, isPrefix, not, joint, parts }) {
  if (words) return (words.length > 1 ? `"${words.join(" ")}"` : words[0].toUpperCase()) + (isPrefix ? "*" : "");
  return not ? `NOT ${written(not)}` : `(${parts.map(written).join(joint)})`;
}

/** How often a phrase is in some terms; nothing if it has only stop words. One of those inside it stands for any term. */
function occurrences({ words, isPrefix }, terms, stop) {
  const last = words.length - 1;
  const wanted = [...words.entries()].filter(([at, one]) => !stop.includes(one) || (isPrefix && at === last));
  if (wanted.length === 0) return undefined;
  const fits = (term = "", at, one) =>
    !stop.includes(term) && (isPrefix && at === last ? term.startsWith(one) : term === one);
  return terms.filter((_, start) => wanted.every(([at, one]) => fits(terms[start + at - wanted[0][0]], at, one)))
    .length;
}

function holds(query, terms, stop) {
  if (query.words) {
    const count = occurrences(query, terms, stop);
    return count === undefined ? undefined : count > 0;
  }
  const verdicts = (query.parts ?? [query.not])
    .map((part) => holds(part, terms, stop))
    .filter((one) => one !== undefined);
  if (verdicts.length === 0) return undefined;
  return query.not ? !verdicts[0] : query.joint === " OR " ? verdicts.includes(true) : !verdicts.includes(false);
}

function unitsOf(files, wholes) {
  const termsOf = (text) => text.split(/[, \n]+/).filter(Boolean);
  return Object.entries(files).flatMap(([file, all]) =>
    wholes
      ? [{ label: file, terms: termsOf(all) }]
      : all
          .split("\n")
          .slice(0, -1)
          .map((text, at) => ({ label: `${file}:${at + 1}:${text}`, terms: termsOf(text) })),
  );
}

const labelOf = ({ file, line, text }) => (line ? `${file}:${line}:${text}` : file);

async function opened(cwd) {
  const index = await openIndex(join(cwd, "idx"));
  onTestFinished(() => index.close());
  return index;
}

async function agreesWithScan(cwd, files, stop = []) {
  const index = await opened(cwd);
  for (const wholes of [false, true]) {
    const units = unitsOf(files, wholes);
    check(
      fc.property(queries, (query) => {
        const expected = units.filter(({ terms }) => holds(query, terms, stop)).map(({ label }) => label);
        const hits = [...index.search(written(query), { files: wholes })];
        expect(hits.map(labelOf).sort().join("\n"), written(query)).toBe(expected.sort().join("\n"));
        expect(index.count(written(query), { files: wholes })).toBe(expected.length);
      }),
      { numRuns: 60 },
    );
  }
  return index;
}

const library = () => Object.fromEntries([0, 1, 3, 8, 20, 40, 700].map((size) => [`f${size}.txt`, textOf(size, size)]));
const SMALL_PARTS = ["--memory", "16k", "--part-size", "1k", "--threads", "3"];

test.each([
  ["in one segment", [], []],
  ["in many segments, from parts", SMALL_PARTS, []],
  ["with stop words", [...SMALL_PARTS, "--stop-words", "the,of"], ["the", "of"]],
])("random queries agree with a scan %s", async (_, flags, stop) => {
  const files = library();
  const { cwd, index } = workspace(files);
  expect(index("*.txt", ...flags)).toMatchObject({ status: 0 });
  await agreesWithScan(cwd, files, stop);
});

test("random queries agree with a scan after updates", async () => {
  const files = library();
  const { cwd, index } = workspace(files);
  index("*.txt");
  for (const [name, size] of [
    ["f20.txt", 9],
    ["new.txt", 30],
    ["f3.txt", 0],
  ]) {
    files[name] = textOf(99, size);
    writeFileSync(join(cwd, name), files[name]);
    index("*.txt");
  }
  delete files["f40.txt"];
  rmSync(join(cwd, "f40.txt"));
  index("*.txt");
  await agreesWithScan(cwd, files);
});

test("with --files, a phrase runs over the end of every segment", async () => {
  const { cwd, index } = workspace({ "a.txt": Array.from({ length: 3000 }, (_, n) => `w${n}\n`).join("") });
  index("a.txt", ...SMALL_PARTS);
  expect(readdirSync(join(cwd, "idx")).length).toBeGreaterThan(5);
  const all = await opened(cwd);
  const phrase = `"${Array.from({ length: 12 }, (_, n) => `wN${n}`).join(" ")}"`;
  for (let from = 0; from < 2985; from += 11) {
    const query = phrase.replace(/N(\d+)/g, (_, n) => from + Number(n));
    expect([all.count(query, { files: true }), all.count(query)], query).toEqual([1, 0]);
  }
});

test("threads give each line its number and text", async () => {
  const lines = Array.from({ length: 150_000 }, (_, n) => `w${n % 997} ${n % 5 ? "x" : "é"} ${n}`);
  const { cwd, index } = workspace({ "a.txt": lines.join("\r\n") });
  index("a.txt", "--part-size", "1k", "--threads", "3", "--memory", "512M");
  const all = await opened(cwd);
  const expected = lines.flatMap((text, at) => (text.startsWith("w7 ") ? [`a.txt:${at + 1}:${text}`] : []));
  expect([[...all.search("w7")].map(labelOf), all.count("é")]).toEqual([expected, 30_000]);
});

test.each([false, true])("scores are BM25, best first (whole files: %s)", async (wholes) => {
  const files = { ...library(), "long.txt": textOf(5, 4000) };
  const { cwd, index } = workspace(files);
  index("*.txt", ...SMALL_PARTS);
  const units = unitsOf(files, wholes);
  const mean = units.reduce((sum, { terms }) => sum + terms.length, 0) / units.length;
  const scores = new Map();
  for (const one of ["ab", "z9"]) {
    const holders = units.filter(({ terms }) => terms.includes(one));
    const rarity = Math.log(1 + (units.length - holders.length + 0.5) / (holders.length + 0.5));
    for (const { label, terms } of holders) {
      const count = terms.filter((term) => term === one).length;
      const score = (rarity * count * 2.2) / (count + 1.2 * (0.25 + (0.75 * terms.length) / mean));
      scores.set(label, (scores.get(label) ?? 0) + score);
    }
  }
  const all = await opened(cwd);
  const hits = [...all.search("ab OR z9", { files: wholes })];
  expect(hits).toHaveLength(scores.size);
  for (const hit of hits) expect(hit.score).toBeCloseTo(scores.get(labelOf(hit)), 9);
  expect(hits).toEqual(hits.toSorted((a, b) => b.score - a.score));
  expect([...all.search("ab OR z9", { files: wholes, limit: 3 })]).toEqual(hits.slice(0, 3));
});

test.skipIf(lacks("sqlite3", CORPUS))("hits in a book are those of SQLite FTS5", async () => {
  const asked = [
    "alice",
    "the queen",
    '"said the king"',
    "rabbit OR hatter",
    "cat NOT alice",
    "wonder*",
    '"of th"*',
    "(man OR woman) AND love",
    '"don t"',
  ];
  for (const book of ["alice.txt", "devils-dictionary.txt"].map((name) => join(CORPUS, "text", name))) {
    const { cwd, index } = workspace({ "lines.json": JSON.stringify(readFileSync(book, "utf8").split("\n")) });
    index(book);
    const script = `create virtual table t using fts5(line, tokenize='unicode61 remove_diacritics 0');
      insert into t(rowid, line) select key + 1, value from json_each(cast(readfile('lines.json') as text));
      ${asked.map((query) => `select json_group_array(rowid) from t where t match '${query}';`).join("\n")}`;
    const theirs = execFileSync("sqlite3", { cwd, input: script, encoding: "utf8" }).trim().split("\n").map(JSON.parse);
    const all = await opened(cwd);
    expect(theirs.flat().length).toBeGreaterThan(200);
    expect(asked.map((query) => [...all.search(query)].map(({ line }) => line).sort((a, b) => a - b))).toEqual(theirs);
  }
});
