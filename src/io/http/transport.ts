import type { Dispatcher } from "undici";
import { library } from "../../core/library.js";
import { KIB } from "../../core/options/sizes.js";
import { basicAuthorization } from "./credentials.js";
import type { Header } from "./options.js";

/** The socket is not read while this many bytes wait for the consumer. */
const HIGH_WATER_MARK = 256 * KIB;
/** Some servers refuse a request that lacks these. */
const DEFAULT_HEADERS: readonly Header[] = [
  ["user-agent", "millrace"],
  ["accept", "*/*"],
];

/** The answer to one GET request. */
export interface Reply {
  readonly status: number;
  header(name: string): string | undefined;
  /** The next bytes of the body, as they were sent; nothing at its end. */
  read(): Promise<Buffer | undefined>;
}

/** Makes one GET request on a connection of its own, and follows no redirect. Aborting the signal closes the connection. */
export function get(url: URL, headers: readonly Header[], proxy: URL | undefined, signal: AbortSignal): Promise<Reply> {
  signal.throwIfAborted();
  const { Client, ProxyAgent } = library<typeof import("undici")>("undici");
  // Many proxies open a tunnel only to port 443, so plain HTTP is forwarded instead.
  const dispatcher = proxy
    ? new ProxyAgent({ uri: proxy.origin, token: basicAuthorization(proxy), proxyTunnel: false })
    : new Client(url.origin);
  signal.addEventListener("abort", () => void dispatcher.destroy().catch(() => {}));
  const request = { origin: url.origin, path: url.pathname + url.search, method: "GET", headers: combined(headers) };
  return new Promise((resolve, reject) => {
    // The download has its own time limit, which does not run while the consumer is busy.
    dispatcher.dispatch({ ...request, headersTimeout: 0, bodyTimeout: 0 }, new ReplyHandler(resolve, reject));
  });
}

/** The reply's content codings, in the order in which they were applied. */
export function codingsOf(reply: Reply): string[] {
  const codings = (reply.header("content-encoding") ?? "").toLowerCase().split(",");
  return codings.map((coding) => coding.trim()).filter((coding) => coding !== "" && coding !== "identity");
}

/**
 * Queues a body. The stream that undici offers drops its buffer when the connection breaks, and the bytes in it may be
 * the last of a complete reply. Here they are read before the error.
 */
class ReplyHandler implements Dispatcher.DispatchHandler {
  private readonly chunks: Buffer[] = [];
  private queued = 0;
  private ending: { readonly error?: Error } | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private readonly resolve: (reply: Reply) => void,
    private readonly reject: (error: Error) => void,
  ) {}

  /** undici knows this kind of handler by this method. */
  onRequestStart(): void {}

  onResponseStart(
    controller: Dispatcher.DispatchController,
    status: number,
    headers: Record<string, string | string[] | undefined>,
  ): void {
    if (status < 200) return;
    this.resolve({ status, header: (name) => headers[name]?.toString(), read: () => this.read(controller) });
  }

  onResponseData(controller: Dispatcher.DispatchController, chunk: Buffer): void {
    this.chunks.push(chunk);
    this.queued += chunk.length;
    if (this.queued >= HIGH_WATER_MARK) controller.pause();
    this.wake?.();
  }

  onResponseEnd(): void {
    this.ending ??= {};
    this.wake?.();
  }

  onResponseError(_: Dispatcher.DispatchController, error: Error): void {
    this.ending ??= { error };
    this.reject(error);
    this.wake?.();
  }

  private async read(controller: Dispatcher.DispatchController): Promise<Buffer | undefined> {
    while (this.queued === 0) {
      if (this.ending?.error) throw this.ending.error;
      if (this.ending) return undefined;
      await new Promise<void>((wake) => {
        this.wake = wake;
      });
    }
    const chunks = this.chunks.splice(0);
    this.queued = 0;
    if (!this.ending) controller.resume();
    return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
  }
}

/** One value for each name, with the defaults for those that were not given. */
function combined(headers: readonly Header[]): Record<string, string> {
  const values = new Map<string, string>();
  for (const [name, value] of headers) {
    const earlier = values.get(name);
    values.set(name, earlier === undefined ? value : `${earlier}${name === "cookie" ? ";" : ","} ${value}`);
  }
  return Object.fromEntries([...DEFAULT_HEADERS, ...values]);
}
