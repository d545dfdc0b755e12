import { setTimeout as sleep } from "node:timers/promises";
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Download } from "../../../src/io/http/download.js";
import { send, serve } from "./server.js";

const TEXT = Buffer.from(Array.from({ length: 3000 }, (_, n) => `${n * 7919}\n`).join(""));
const GZIP = gzipSync(TEXT);
const POLICY = { silenceMs: 20_000, retries: 3, firstWaitMs: 1, longestWaitMs: 20 };
const OLD = "Mon, 01 Jan 2001 00:00:00 GMT";
const LABELLED = { etag: '"1"', "content-encoding": "gzip" };

async function read(url, { headers, notes = [], afterChunk, ...policy } = {}) {
  const download = new Download(url, headers, { ...POLICY, ...policy });
  download.sendNotesTo((note) => notes.push(note));
  const chunks = [];
  for (let chunk = await download.next(); chunk; chunk = await download.next()) {
    chunks.push(chunk);
    await afterChunk?.();
  }
  return Buffer.concat(chunks).toString("latin1");
}

test.each([
  ["an ETag", {}, '"1"'],
  ["a date", { headers: { "last-modified": OLD } }, OLD],
  ["chunks", { chunked: true }, '"1"'],
  ["Connection: close", { headers: { etag: '"1"', connection: "close" } }, '"1"'],
  ["chunks and Connection: close", { chunked: true, headers: { etag: '"1"', connection: "close" } }, '"1"'],
])("a download with %s resumes for as long as it advances", async (_, options, validator) => {
  const { origin, requests } = await serve((q, r) => send(q, r, TEXT, { ...options, cut: 5000 }));
  expect(await read(origin)).toBe(`${TEXT}`);
  expect(requests[0].headers["accept-encoding"]).toBe("identity");
  expect(requests.at(-1).headers).toMatchObject({
    range: expect.stringMatching(/^bytes=\d+-$/),
    "if-range": validator,
  });
});

test("what was read is skipped if the server ignores Range", async () => {
  const { origin } = await serve((q, r, n) => send(q, r, TEXT, { ranges: false, cut: [5000, 100, 9000][n] }));
  expect(await read(origin)).toBe(`${TEXT}`);
});

test.each([
  ["another ETag", TEXT, { headers: { etag: '"2"' }, ranges: false }, /changed/],
  ["another ETag on a range", TEXT, { headers: { etag: '"2"' } }, /changed/],
  ["no ETag", TEXT, { headers: {} }, /changed/],
  ["another length", TEXT.subarray(9), {}, /changed/],
  ["another encoding", TEXT, { headers: LABELLED }, /changed/],
  ["a gap", TEXT, { headers: { etag: '"1"', "content-range": `bytes 6000-7000/${TEXT.length}` } }, /Content-Range/],
  ["a short body", TEXT.subarray(0, 6000), { ranges: false, chunked: true }, /ended early after 6,?000 bytes/],
])("a second reply with %s is not spliced", async (_, body, options, message) => {
  const { origin } = await serve((q, r, n) => (n ? send(q, r, body, options) : send(q, r, TEXT, { cut: 5000 })));
  await expect(read(origin)).rejects.toThrow(message);
});

test.each([{}, { etag: 'W/"1"' }, { "last-modified": OLD, date: OLD }])(
  "%j is too weak to resume by",
  async (headers) => {
    const { origin, requests } = await serve((q, r) => send(q, r, TEXT, { headers, cut: 5000 }));
    await expect(read(origin)).rejects.toThrow("cannot be resumed");
    expect(requests).toHaveLength(1);
  },
);

test("retries are bounded, back off, and follow Retry-After up to a limit", async () => {
  const { origin } = await serve((_, r, n) =>
    r.writeHead(n === 2 ? 429 : 503, n === 2 ? { "retry-after": 999 } : {}).end(),
  );
  const notes = [];
  await expect(read(origin, { notes })).rejects.toThrow("503 Service Unavailable, in 4 tries");
  expect(notes.map((note) => note.split(" in ")[1])).toEqual(["0.001 s", "0.002 s", "0.02 s"]);
});

test("a missing resource is not retried", async () => {
  const { origin, requests } = await serve((_, r) => r.writeHead(404).end("gone"));
  await expect(read(origin)).rejects.toMatchObject({ code: "DOWNLOAD_FAILED", exitCode: 4 });
  expect(requests).toHaveLength(1);
});

test("silence before and within a reply is retried", async () => {
  const { origin } = await serve((q, r, n) => {
    if (n === 1) r.writeHead(200, { etag: '"1"' }).write(TEXT.subarray(0, 99));
    if (n > 1) send(q, r, TEXT);
  });
  const notes = [];
  expect(await read(origin, { silenceMs: 300, notes })).toBe(`${TEXT}`);
  expect(notes.join()).toMatch(/silent for 0.3 s;.*silent for 0.3 s after 99 bytes/);
});

test("a slow consumer is not silence", async () => {
  let response;
  const { origin } = await serve((_, r) => {
    response = r;
    r.write("a");
  });
  const afterChunk = async () => response.writableEnded || sleep(700).then(() => response.end("b"));
  expect(await read(origin, { silenceMs: 500, afterChunk })).toBe("ab");
});

test.each([
  ["gzip", GZIP],
  ["deflate", deflateSync(TEXT)],
  ["br", brotliCompressSync(TEXT)],
])("Content-Encoding %s is resumed and decoded, and must be whole", async (coding, body) => {
  const headers = { etag: '"1"', "content-encoding": coding };
  const { origin } = await serve((q, r) =>
    send(q, r, q.url === "/cut" ? body.subarray(0, -20) : body, { headers, cut: 4000 }),
  );
  expect(await read(origin)).toBe(`${TEXT}`);
  await expect(read(`${origin}/cut`)).rejects.toThrow("truncated or damaged");
});

test.each([
  ["labelled", GZIP],
  ["compressed again", gzipSync(GZIP)],
])("a .gz that is %s arrives as the file itself", async (_, body) => {
  const { origin } = await serve((q, r) => send(q, r, body, { headers: LABELLED, cut: 4000 }));
  expect(await read(`${origin}/a.gz?x`)).toBe(GZIP.toString("latin1"));
});

test("credentials and headers follow a redirect only within the origin", async () => {
  const other = await serve((_, r) => r.writeHead(302, { location: `${first.origin}/back` }).end());
  const first = await serve((q, r, n) =>
    n < 2 ? r.writeHead(307, { location: ["/b", other.origin][n] }).end() : send(q, r, "ok"),
  );
  expect(await read(`${first.origin.replace("//", "//me:p%40ss@")}/a?key=1`, { headers: [["x-key", "k"]] })).toBe("ok");
  const sent = ({ url, headers }) => [url, headers.authorization, headers["x-key"], headers.referer].join();
  const basic = `Basic ${btoa("me:p@ss")}`;
  expect(first.requests.map(sent)).toEqual([`/a?key=1,${basic},k,`, `/b,${basic},k,`, "/back,,,"]);
  expect(other.requests.map(sent)).toEqual(["/,,,"]);
});

test.each([
  ["/again", "more than 10 times"],
  ["data:,text", "other than an HTTP URL"],
])("a redirect to %s fails", async (location, message) => {
  const { origin } = await serve((_, r) => r.writeHead(302, { location }).end());
  await expect(read(origin)).rejects.toThrow(message);
});
