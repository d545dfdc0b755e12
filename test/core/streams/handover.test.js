import { once } from "node:events";
import { PassThrough, Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { setImmediate } from "node:timers/promises";
import { afterEach, expect, test, vi } from "vitest";
import {
  count,
  filter,
  flatMap,
  formatCsv,
  formatNdjson,
  grep,
  group,
  head,
  lines,
  map,
  mapAsync,
  parseCsv,
  parseNdjson,
  pick,
  sort,
  tail,
  template,
  unique,
} from "../../../src/index.js";
import { chunked, collect } from "../../support/chunks.js";

// The first record is always built whole, to suggest a name for a misspelt field.
const ROWS = Array.from({ length: 300 }, (_, id) => ({ id, k: `k${id % 7}`, unread: [id && "UNREAD"] }));
const NDJSON = ROWS.map((row) => `${JSON.stringify(row)}\n`).join("");
const CSV = `id;2;k\r\n${ROWS.map(({ id, k }) => `${id};1.50;"${k}"\r\n`).join("")}`;
const IDS = ROWS.map(({ id }) => id);
const source = (text = NDJSON) => chunked(text, [2000]);

afterEach(() => vi.restoreAllMocks());

/** What reaches a slow sink, and the code of the error if there is one. */
async function run(...streams) {
  const chunks = [];
  const write = (chunk, _encoding, done) => (chunks.push(chunk) % 10 ? done() : setImmediate().then(() => done()));
  const sink = new Writable({ objectMode: true, highWaterMark: 1, write });
  const code = await pipeline(...streams, sink).catch((error) => error.code);
  return code ?? (Buffer.isBuffer(chunks[0]) ? Buffer.concat(chunks).toString() : chunks);
}

const CHAINS = {
  "filter and map": () => [filter((r) => r.id % 3), map((r) => r.k)],
  "filter alone": () => [filter((r) => r.id % 3)],
  "filter and a writer": () => [filter((r) => r.id % 3), formatNdjson()],
  "pick and a writer": () => [pick("k,id"), formatCsv()],
  "a spread": () => [map((r) => ({ ...r, x: r.id })), formatCsv()],
  "a filter that changes a record": () => [filter((r) => r.unread?.push(1) ?? true), formatNdjson()],
  flatMap: () => [flatMap((r) => [r.id, r.k])],
  mapAsync: () => [mapAsync(async (r) => r.id)],
  template: () => [template("{k}:{id}"), grep("k3")],
  group: () => [group("k", { sum: "id", last: "id" })],
  sort: () => [sort({ by: "k" }), unique({ by: "k" })],
  head: () => [filter((r) => r.id > 5), head(100)],
  tail: () => [tail(70), formatNdjson()],
  count: () => [grep("k1", { field: "k" }), count()],
  "a failure": () => [map((r) => (r.id > 200 ? r.no.such : r.id)), count()],
  "a null": () => [map((r) => (r.id > 200 ? null : r.id)), count()],
};

test.each(Object.keys(CHAINS))("%s gives what it gives with other streams between the stages", async (name) => {
  for (const [text, reader] of [
    [NDJSON, parseNdjson],
    [CSV, parseCsv],
  ]) {
    const apart = CHAINS[name]().flatMap((stage) => [new PassThrough({ objectMode: true }), stage]);
    expect(await run(source(text), reader(), ...CHAINS[name]())).toEqual(await run(source(text), reader(), ...apart));
  }
});

test("fields that no neighbour reads are never parsed", async () => {
  const parse = vi.spyOn(JSON, "parse");
  const ids = await pipeline(
    chunked(NDJSON),
    parseNdjson(),
    filter((r) => r.k !== ""),
    map((r) => r.id),
    (all) => all.toArray(),
  );
  expect(ids).toEqual(IDS);
  expect(parse.mock.calls.filter(([text]) => text.includes("UNREAD"))).toEqual([]);
});

test("a listener that is added later gets whole records, and the next stage misses none", async () => {
  const parser = parseNdjson();
  const seen = [];
  const listen = (id) => {
    if (id === 100) parser.on("data", (record) => seen.push(record));
    return id;
  };
  expect(
    await run(
      source(),
      parser,
      map((r) => listen(r.id)),
    ),
  ).toEqual(IDS);
  expect(seen.length).toBeGreaterThan(100);
  expect(seen).toEqual(ROWS.slice(-seen.length));
});

test("two readers both get every record", async () => {
  const parser = source().pipe(parseNdjson());
  const readers = [map((r) => r.id), filter((r) => r.id >= 0)].map((stage) => parser.pipe(stage).toArray());
  expect(await Promise.all(readers)).toEqual([IDS, ROWS]);
});

test.each(["pause", "unpipe"])("no record is lost or reordered by %s", async (method) => {
  const parser = source().pipe(parseNdjson());
  const ids = parser.pipe(map((r) => r.id));
  const seen = [];
  ids.on("data", (id) => {
    if (seen.push(id) % 70) return;
    parser[method]();
    setImmediate().then(() => (method === "pause" ? parser.resume() : parser.pipe(ids)));
  });
  await once(ids, "end");
  expect(seen).toEqual(IDS);
});

test("a reader that nobody reads stops the source", async () => {
  const input = source();
  const last = input
    .pipe(parseNdjson())
    .pipe(filter((r) => r.id >= 0))
    .pipe(map((r) => r.id));
  await once(last, "readable");
  for (let turn = 0; turn < 20; turn++) await setImmediate();
  expect(last.readableLength).toBeLessThan(50);
  expect(await last.toArray()).toEqual(IDS);
});

test.each([
  ["flatMap", () => flatMap((r) => Array(50).fill(r.k)), ROWS.flatMap(({ k }) => Array(50).fill(k))],
  ["mapAsync", () => mapAsync(async (r) => r.k), ROWS.map(({ k }) => k)],
])("%s gives only true records after the stage before it is destroyed", async (_, stage, expected) => {
  const parser = chunked(NDJSON).pipe(parseNdjson());
  const reader = parser.pipe(stage());
  await once(reader, "readable");
  parser.destroy();
  for (let turn = 0; turn < 5; turn++) await setImmediate();
  // Another run takes over whatever memory the parser has freed.
  await collect(chunked(NDJSON.replaceAll(/k\d/g, "zz")), parseNdjson(), sort({ by: "k" }));
  const seen = await reader.end().toArray();
  expect(seen).toEqual(expected.slice(0, seen.length));
});

test("a null in the input is refused, even by a stage that only counts", async () => {
  expect(await run(source("1\nnull\n2\n"), parseNdjson(), count())).toBe("NULL_IN_STREAM");
});

test("lines reach a writer in the same way", async () => {
  const apart = new PassThrough({ objectMode: true });
  expect(await run(source(), lines(), head(90), formatNdjson())).toEqual(
    await run(source(), lines(), apart, head(90), formatNdjson()),
  );
});
