import type { Readable, Writable } from "node:stream";
import { readerCount } from "../../core/streams/upstream.js";
import { isObject } from "../../core/values/fields.js";

// What happens to foreign streams when a run stops before they have ended.

/**
 * Stops reading a source. It is destroyed unless something else reads it. Destroying an HTTP request would reset the
 * connection before the server could answer, so the rest of its body is discarded instead.
 */
export function releaseSource(stream: Readable): void {
  if (stream.readableEnded) return;
  if (isServerRequest(stream)) stream.resume();
  else if (readerCount(stream) === 0) stream.destroy();
}

/** Destroys the streams of a failed run, except those that a server needs in order to answer the request it was reading. */
export function destroyAfterFailure(streams: readonly (Readable | Writable)[], source: unknown): void {
  const request = streams.find((stream): stream is Readable => stream === source && isServerRequest(stream));
  request?.resume();
  for (const stream of streams) {
    const canStillAnswer = request && "headersSent" in stream && stream.headersSent === false;
    // An HTTP/2 stream is both request and response. Once it has begun to answer, the client must see the failure.
    const isOnlyRead = stream === request && streams.indexOf(stream) === streams.lastIndexOf(stream);
    if (!isStandardStream(stream) && !canStillAnswer && !isOnlyRead) stream.destroy();
  }
}

/** Standard output and standard error belong to the process, and are neither ended nor destroyed. */
export function isStandardStream(stream: object): boolean {
  return (
    "fd" in stream && (stream.fd === 1 || stream.fd === 2) && (stream === process.stdout || stream === process.stderr)
  );
}

/** A request of `node:http` or `node:http2`, or a server's HTTP/2 stream. A client's response has no `method`. */
function isServerRequest(stream: unknown): boolean {
  if (!isObject(stream) || typeof stream.resume !== "function") return false;
  return (typeof stream.method === "string" && "httpVersion" in stream) || typeof stream.respond === "function";
}
