import { once } from "node:events";
import { Agent, createServer, request } from "node:http";
import * as http2 from "node:http2";
import { text } from "node:stream/consumers";
import { pipeline as nodePipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { count, formatNdjson, head, parseNdjson, pipeline, records } from "../../../src/index.js";
import { keeper } from "../../support/ends.js";
import { collect } from "../../support/processes.js";

const GOOD = '{"n":1}\n';
/** More than the socket buffers hold, so that the client is still sending when the server answers. */
const LARGE = `${JSON.stringify("x".repeat(1000))}\n`.repeat(8000);

async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

const handlerOf = (read) => async (req, res) => {
  try {
    await read(req, res);
    res.end();
  } catch (error) {
    if (res.destroyed) return;
    res.statusCode = 400;
    res.end(error.code);
  }
};

/** Starts a server, and gives a function that posts a whole body to it over one kept-alive connection. */
async function serve(read) {
  const url = await listen(createServer(handlerOf(read)));
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => agent.destroy());
  return async (body) => {
    const sent = request(url, { method: "POST", agent }).end(body);
    const [[response]] = await Promise.all([once(sent, "response"), once(sent, "finish")]);
    return [response.statusCode, await text(response)];
  };
}

test.each([
  ["pipeline", (req) => pipeline(req, parseNdjson(), keeper())],
  ["records", (req) => collect(records(req, parseNdjson()))],
  ["pipeline into the response", (req, res) => pipeline(req, parseNdjson(), count(), res)],
  [
    "Node's pipeline after pipe",
    (req) => nodePipeline(req.pipe(parseNdjson()), keeper()).finally(() => req.unpipe().resume()),
  ],
])("a server answers 400 to a body that %s refuses, and takes the next request", async (_, read) => {
  const post = await serve(read);
  expect(await post(`${GOOD}{\n`)).toEqual([400, "BAD_JSON"]);
  expect(await post(`${GOOD}{\n${LARGE}`)).toEqual([400, "BAD_JSON"]);
  expect((await post(GOOD))[0]).toBe(200);
});

test("a server answers 400 when a foreign stage refuses the body", async () => {
  const post = await serve((req) => pipeline(req, createGunzip(), parseNdjson(), keeper()));
  expect(await post(LARGE)).toEqual([400, "Z_DATA_ERROR"]);
});

test.each([0, 1])("a server answers after head %i has stopped reading", async (wanted) => {
  const post = await serve((req, res) => pipeline(req, parseNdjson(), head(wanted), formatNdjson(), res));
  expect(await post(GOOD + LARGE)).toEqual([200, GOOD.repeat(wanted)]);
});

test("a response that has begun is cut off, so that the client cannot take it for complete", async () => {
  const post = await serve((req, res) => pipeline(req, parseNdjson(), formatNdjson(), res));
  await expect(post(`${GOOD.repeat(20_000)}{\n`)).rejects.toMatchObject({ code: "ECONNRESET" });
});

test("an HTTP/2 server answers 400", async () => {
  const url = await listen(http2.createServer(handlerOf((req) => pipeline(req, parseNdjson(), keeper()))));
  const client = http2.connect(url);
  onTestFinished(() => client.destroy());
  const sent = client.request({ ":method": "POST" }).end(`{\n${LARGE}`);
  const [headers] = await once(sent, "response");
  expect([headers[":status"], await text(sent)]).toEqual([400, "BAD_JSON"]);
});
