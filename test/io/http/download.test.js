import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Download } from "../../../src/io/http/download.js";
import { send, serve } from "./server.js";

const TEXT = Buffer.from(Array.from({ length: 3000 }, (_, n) => `${n * 7919}\n`).join(""));
const GZIP = gzipSync(TEXT);
/** A frame of one raw block. Its header gives a window of 128 KiB, and the block's gives its size and that it is the last. */
const ZSTD = Buffer.concat([
  Buffer.from("28b52ffd0038", "hex"),
  Buffer.from(Uint32Array.of(TEXT.length * 8 + 1).buffer, 0, 3),
  TEXT,
]);
const POLICY = { silenceMs: 20_000, stallMs: 20_000, retries: 3, firstWaitMs: 1, longestWaitMs: 20 };
const OLD = "Mon, 01 Jan 2001 00:00:00 GMT";
const LABELLED = { etag: '"1"', "content-encoding": "gzip" };

async function read(url, { headers, timeout, notes = [], afterChunk, ...policy } = {}) {
  const download = new Download(url, { headers, timeout }, { ...POLICY, ...policy });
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
  ["no ETag on the whole", TEXT, { headers: {}, ranges: false }, /changed/],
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
  expect(await read(origin, { timeout: 300, notes })).toBe(`${TEXT}`);
  expect(notes.join()).toMatch(/silent for 0.3 s;.*silent for 0.3 s after 99 bytes/);
});

test("a slow consumer is not silence", async () => {
  let response;
  const { origin } = await serve((_, r) => {
    response = r;
    r.write("a");
  });
  const afterChunk = async () => response.writableEnded || sleep(700).then(() => response.end("b"));
  expect(await read(origin, { timeout: 500, afterChunk })).toBe("ab");
});

test.each([
  ["gzip", GZIP],
  ["deflate", deflateSync(TEXT)],
  ["deflate", deflateRawSync(TEXT)],
  ["gzip, identity", GZIP],
  ["X-GZIP", GZIP],
  ["deflate, gzip", gzipSync(deflateSync(TEXT))],
  ["zstd", ZSTD],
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

test("gzip members with padding between them are all read, with one request", async () => {
  const body = Buffer.concat([GZIP, Buffer.alloc(4), GZIP]);
  const { origin, requests } = await serve((q, r) => send(q, r, body, { headers: LABELLED }));
  expect(await read(origin)).toBe(`${TEXT}${TEXT}`);
  expect(requests).toHaveLength(1);
});

test("an unknown Content-Encoding is named", async () => {
  const { origin } = await serve((q, r) => send(q, r, TEXT, { headers: { "content-encoding": "compress" } }));
  await expect(read(origin)).rejects.toThrow('Content-Encoding "compress" is not one of');
});

/** Serves "abcd" of a body of unknown length and breaks off. Each later request gets the next of the replies. */
async function resumeWith(...replies) {
  const { origin } = await serve((_, r, n) => {
    if (n === 0) return r.writeHead(200, { etag: '"1"' }).write("abcd", () => r.socket.end());
    const [status, range, body, headers] = replies[Math.min(n, replies.length) - 1];
    r.writeHead(status, { ...(range && { "content-range": `bytes ${range}` }), ...headers }).end(body);
  });
  return read(origin);
}

test.each([
  ["a 206 with no validator", "abcdefgh", [[206, "4-7/8", "efgh"]]],
  [
    "a 206 of unknown length, then a 416",
    "abcdefgh",
    [
      [206, "4-7/*", "efgh"],
      [416, "*/8"],
    ],
  ],
  ["a 206 of unknown length, then a bare 416", "abcdefgh", [[206, "4-7/*", "efgh"], [416]]],
  ["a 206 of unknown length that is repeated", "abcdefgh", [[206, "4-7/*", "efgh"]]],
  [
    "ranges shorter than was asked",
    "abcdefgh",
    [
      [206, "4-5/*", "ef"],
      [206, "6-6/8", "g"],
      [206, "7-7/8", "h"],
    ],
  ],
  ["a 416 whose length has been read", "abcd", [[416, "*/4", "an error page"]]],
])("%s completes a download", async (_, text, replies) => {
  expect(await resumeWith(...replies)).toBe(text);
});

test.each([
  ["a 416 with a shorter length", [416, "*/3"], "changed"],
  ["a 416 with no length", [416], "changed"],
  ["a 416 of another version", [416, "*/4", "", { etag: '"2"' }], "changed"],
  ["a 206 with less than its range", [206, "4-7/*", "ef"], "ended early"],
  ["a 206 with no range", [206, undefined, "efgh"], "Content-Range"],
])("%s does not complete a download", async (_, reply, message) => {
  await expect(resumeWith(reply)).rejects.toThrow(message);
});

test("a 206 need not repeat the Content-Encoding", async () => {
  const { origin } = await serve((q, r, n) => send(q, r, GZIP, n ? { headers: {} } : { headers: LABELLED, cut: 4000 }));
  expect(await read(origin)).toBe(`${TEXT}`);
});

test("bytes beyond ASCII in Location are requested as they were sent", async () => {
  const location = Buffer.from("/é/日本.csv?q=ü").toString("latin1");
  const { origin, requests } = await serve((q, r, n) => (n ? send(q, r, "ok") : r.writeHead(302, { location }).end()));
  await read(origin);
  expect(requests[1].url).toBe(encodeURI("/é/日本.csv?q=ü"));
});

test("every request has a User-Agent, which a header replaces, and repeated headers are combined", async () => {
  const { origin, requests } = await serve((q, r) => send(q, r, GZIP, { headers: LABELLED, cut: 4000 }));
  await read(origin);
  expect(new Set(requests.map(({ headers }) => headers["user-agent"]))).toEqual(new Set(["millrace"]));
  await read(origin, {
    headers: [
      ["user-agent", "mine"],
      ["cookie", "a=1"],
      ["cookie", "b=2"],
    ],
  });
  expect(requests.at(-1).headers).toMatchObject({ "user-agent": "mine", cookie: "a=1; b=2" });
});

test("the shorter time limit applies only within a reply that can resume", async () => {
  const { origin, requests } = await serve(async (_, r) => {
    await sleep(50);
    r.write("a");
    await sleep(50);
    r.end("b");
  });
  expect(await read(origin, { stallMs: 1 })).toBe("ab");
  expect(requests).toHaveLength(1);
});

test.each([
  ["a length", (size) => `content-length: ${size}\r\n\r\n`, ""],
  ["a length and Connection: close", (size) => `content-length: ${size}\r\nconnection: close\r\n\r\n`, ""],
  ["chunks", (size) => `transfer-encoding: chunked\r\n\r\n${size.toString(16)}\r\n`, "\r\n0\r\n\r\n"],
  ["neither", () => "\r\n", ""],
])("a reply with %s is whole if the server closes while the consumer is busy", async (_, headers, ending) => {
  // Somewhere among these sizes, the last bytes are the ones that fill the queue.
  for (let size = 250_000; size < 480_000; size += 32_000) {
    let closed;
    const { origin, requests } = await serve(({ socket }) => {
      closed = once(socket, "finish");
      socket.end(`HTTP/1.1 200 OK\r\n${headers(size)}${"x".repeat(size)}${ending}`);
    });
    expect(await read(origin, { afterChunk: () => closed.then(() => sleep(20)) })).toHaveLength(size);
    expect(requests).toHaveLength(1);
  }
});
