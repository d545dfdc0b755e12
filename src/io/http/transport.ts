import type { Header } from "./options.js";

/** The answer to one GET request. Its body is the bytes as they were sent. */
export interface Reply {
  readonly status: number;
  readonly body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  header(name: string): string | undefined;
}

/** Makes GET requests, and follows no redirect. Aborting a request's signal releases its connection. */
export class Transport {
  private avoidsFetch = false;

  async get(url: URL, headers: readonly Header[], signal: AbortSignal): Promise<Reply> {
    if (this.avoidsFetch) return getRaw(url, headers, signal);
    const response = await fetch(url, { headers: headers.map((header) => [...header]), redirect: "manual", signal });
    const reply: Reply = {
      status: response.status,
      body: response.body ?? [],
      header: (name) => response.headers.get(name) ?? undefined,
    };
    if (response.ok && !mayHideTruncation(reply)) return reply;
    await response.body?.cancel().catch(() => {});
    if (!response.ok) return reply;
    this.avoidsFetch = true;
    return getRaw(url, headers, signal);
  }
}

/** The reply's `Content-Encoding`, or an empty string if it has none. */
export function encodingOf(reply: Reply): string {
  const encoding = reply.header("content-encoding")?.toLowerCase() ?? "";
  return encoding === "identity" ? "" : encoding;
}

/**
 * `fetch` always decodes a `Content-Encoding`, accepts a truncated one, and hides the offsets that `Range` needs.
 * After `Connection: close`, it also takes a broken connection for the end of a chunked body.
 */
function mayHideTruncation(reply: Reply): boolean {
  const endsByClosing = reply.header("content-length") === undefined && /close/i.test(reply.header("connection") ?? "");
  return encodingOf(reply) !== "" || endsByClosing;
}

function getRaw(url: URL, headers: readonly Header[], signal: AbortSignal): Promise<Reply> {
  const { get } =
    url.protocol === "https:" ? process.getBuiltinModule("node:https") : process.getBuiltinModule("node:http");
  const merged = Object.fromEntries(new Headers(headers.map((header) => [...header])));
  return new Promise((resolve, reject) => {
    get(url, { headers: merged, signal, agent: false }, (body) =>
      resolve({ status: body.statusCode ?? 0, body, header: (name) => body.headers[name]?.toString() }),
    ).on("error", reject);
  });
}
