import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fromFile, fromValues, index, MillraceError, openIndex, pipeline } from "../../src/index.js";
import { readManifest } from "../../src/search/manifest.js";
import { VarintReader } from "../../src/search/varint.js";
import { folderWith } from "../support/command.js";
import { check } from "../support/properties.js";
import { rows } from "./indexes.js";

const QUERIES = ["w", "n1*", '"w n7"', "NOT n3"];
const CODES = ["DAMAGED_INDEX", "NEWER_FORMAT", "NOT_AN_INDEX"];

/** An index of records in a file and of stored ones. One more update of the same size makes it merge. */
async function fixture() {
  const json = rows(130, "w").replace(/.+/g, '{"say":"$&"}');
  const folder = folderWith({ "b.ndjson": json });
  const [whole, copy] = [join(folder, "whole"), join(folder, "copy")];
  const more = () =>
    fromValues(
      rows(130, "w")
        .trim()
        .split("\n")
        .map((say) => ({ say })),
    );
  const sources = [fromFile(join(folder, "b.ndjson")), more(), more()];
  for (const source of sources) await pipeline(source, index(whole, { field: "say" }));
  const reset = () => {
    rmSync(copy, { recursive: true, force: true });
    cpSync(whole, copy, { recursive: true });
  };
  const update = async () => {
    await pipeline(more(), index(copy));
    return answers(copy);
  };
  return { copy, reset, update, manifest: readManifest(whole) };
}

async function answers(folder) {
  const opened = await openIndex(folder);
  try {
    // The hits of the first query are all the documents, in order.
    const hits = (query, files) => [...opened.search(query, { files, limit: query === QUERIES[0] ? 0 : 2 })];
    return QUERIES.flatMap((query) => [hits(query, false), hits(query, true)]);
  } finally {
    opened.close();
  }
}

/** The result, or `undefined` after a coded error. Any other error fails the test. */
function unlessRefused(work) {
  return work.catch((error) => {
    if (!(error instanceof MillraceError && CODES.includes(error.code))) throw error;
  });
}

function writeManifest(folder, manifest) {
  const body = `${JSON.stringify(manifest)}\n`;
  const version = manifest.settings?.ignoreFormatCharacters ? 2 : 1;
  writeFileSync(join(folder, "manifest"), `millrace index ${version}\n${crc32(body)}\n${body}`);
}

const anywhere = fc.noBias(fc.nat());
const choose = (items, number) => items[number % items.length];
const noise = fc.oneof(
  fc.uint8Array({ minLength: 1, maxLength: 4 }),
  fc.constantFrom([0], [0xff, 0xff, 0xff, 0xff, 0x0f], Array(200).fill(0xff)).map((bytes) => Uint8Array.from(bytes)),
);

const overwritten = (bytes, at, part) =>
  Buffer.concat([bytes.subarray(0, at), part, bytes.subarray(at + part.length)], bytes.length);

const EDITS = {
  overwrite: overwritten,
  insert: (bytes, at, part) => Buffer.concat([bytes.subarray(0, at), part, bytes.subarray(at)]),
  cut: (bytes, at, part) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + part.length)]),
  truncate: (bytes, at) => bytes.subarray(0, at),
  zeroTail: (bytes, at) => Buffer.concat([bytes.subarray(0, at)], bytes.length),
};

test("damaged bytes give the right answer or a coded error, in a search and in a merge", async () => {
  const { copy, reset, update } = await fixture();
  reset();
  const right = [await answers(copy), await update()];
  expect(readManifest(copy).segments).toHaveLength(1);
  const edits = fc.constantFrom(...Object.keys(EDITS));
  await check(
    fc.asyncProperty(anywhere, edits, anywhere, noise, async (file, edit, at, part) => {
      reset();
      const path = join(copy, choose(readdirSync(copy), file));
      const bytes = readFileSync(path);
      writeFileSync(path, EDITS[edit](bytes, at % bytes.length, part));
      const found = [await unlessRefused(answers(copy)), await unlessRefused(update())];
      for (const [step, one] of found.entries()) if (one) expect(one).toEqual(right[step]);
    }),
    { numRuns: 40 },
  );
});

// With its checksums corrected, a changed index may be a valid index of other text, so no one answer is the right one.

/** Every place in a JSON value, as its parent and its key. */
function placesIn(value) {
  if (typeof value !== "object" || value === null) return [];
  return Object.keys(value).flatMap((key) => [[value, key], ...placesIn(value[key])]);
}

test("a manifest with any wrong value and a right checksum gives an answer or a coded error", async () => {
  const { copy, reset, update, manifest } = await fixture();
  const odd = [
    undefined,
    null,
    true,
    -1,
    0,
    1,
    0.5,
    2 ** 31 - 1,
    2 ** 32,
    2 ** 53,
    "",
    "\0",
    ".",
    "line",
    "stored",
    [],
    {},
  ];
  await check(
    fc.asyncProperty(anywhere, fc.oneof(fc.constantFrom(...odd), fc.nat(3000)), async (place, value) => {
      reset();
      const changed = structuredClone(manifest);
      const [parent, key] = choose(placesIn(changed), place);
      parent[key] = value;
      writeManifest(copy, changed);
      await unlessRefused(answers(copy));
      await unlessRefused(update());
    }),
    { numRuns: 50 },
  );
});

/** The extents of a segment's blocks that are long enough for `forceCrc`. */
function blocksOf(bytes, { termIndex, documentIndex }) {
  const reader = ([offset, length]) => new VarintReader(bytes.subarray(offset, offset + length), "");
  const extentFrom = (numbers) => [numbers.next(), numbers.next(), numbers.next()];
  const blocks = [];
  for (const terms = reader(termIndex); terms.hasMore; ) {
    terms.nextText();
    const dictionary = extentFrom(terms);
    const entries = reader(dictionary);
    for (let offset = entries.next(); entries.hasMore; ) {
      entries.next();
      entries.nextText();
      const postings = [offset, entries.next(), entries.next()];
      blocks.push(postings);
      offset += postings[1];
    }
    // Large blocks are listed often, so that they are chosen about as often as postings are.
    blocks.push(...Array(20).fill(dictionary));
  }
  const word = (index) => bytes.readUInt32LE(documentIndex[0] + index * 4);
  const documents = [word(1), word(2), word(3)];
  const storedStart = termIndex[0] + termIndex[1];
  const large = [termIndex, documentIndex, documents, documents, [storedStart, documents[0] - storedStart]];
  return [...blocks, ...Array(15).fill(large).flat()].filter(([, length]) => length > 4);
}

/** Changes the four bytes at `at` so that the CRC-32 of `bytes` becomes `wanted`. CRC-32 is linear, so this is Gaussian elimination. */
function forceCrc(bytes, at, wanted) {
  const flip = (mask) => bytes.writeInt32LE(bytes.readInt32LE(at) ^ mask, at);
  const before = crc32(bytes);
  const basis = [];
  const reduce = (start) =>
    basis.reduce(([effect, mask], [e, m]) => (effect & e & -e ? [effect ^ e, mask ^ m] : [effect, mask]), start);
  for (let bit = 0; bit < 32; bit++) {
    flip(1 << bit);
    basis.push(reduce([crc32(bytes) ^ before, 1 << bit]));
    flip(1 << bit);
  }
  flip(reduce([before ^ wanted, 0])[1]);
}

test("a block with wrong bytes and a right checksum gives an answer or a coded error", async () => {
  const { copy, reset, update, manifest } = await fixture();
  await check(
    fc.asyncProperty(anywhere, anywhere, anywhere, anywhere, noise, async (segment, block, at, patchAt, part) => {
      reset();
      const changed = structuredClone(manifest);
      const entry = choose(changed.segments, segment);
      const bytes = readFileSync(join(copy, entry.name));
      const [offset, length] = choose(blocksOf(bytes, entry), block);
      const view = bytes.subarray(offset, offset + length);
      const crc = crc32(view);
      view.set(overwritten(view, at % length, part));
      forceCrc(view, patchAt % (length - 3), crc);
      expect(crc32(view)).toBe(crc);
      entry.crc = crc32(bytes);
      writeFileSync(join(copy, entry.name), bytes);
      writeManifest(copy, changed);
      await unlessRefused(answers(copy));
      await unlessRefused(update());
    }),
    { numRuns: 50 },
  );
});
