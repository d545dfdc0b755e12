import { NO_BYTES } from "../../core/batch/bytes.js";
import { IoError } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import { withoutSecrets } from "../../core/options/urls.js";
import type { InputStream } from "../input/pipe.js";
import { decodeContent } from "./content-encoding.js";
import { classify, downloadFailed, statusFault, TemporaryFault } from "./faults.js";
import { type Chunks, lookAhead } from "./look-ahead.js";
import type { DownloadOptions, Header } from "./options.js";
import { proxyFor } from "./proxy.js";
import { followRedirects } from "./redirects.js";
import { Resource, resourceChanged } from "./resource.js";
import { describeBody, type Served } from "./served.js";
import { get, type Reply } from "./transport.js";

export interface RetryPolicy {
  /** How long the server may be silent, unless the user sets a limit. */
  readonly silenceMs: number;
  /** The same within a body that can be resumed, where a retry loses nothing. */
  readonly stallMs: number;
  /** The most retries in a row that bring no new bytes. */
  readonly retries: number;
  /** The wait doubles with each of them. */
  readonly firstWaitMs: number;
  readonly longestWaitMs: number;
}

const POLICY: RetryPolicy = {
  silenceMs: 300_000,
  stallMs: 30_000,
  retries: 5,
  firstWaitMs: 250,
  longestWaitMs: 60_000,
};

/** The bytes at a URL. It requests nothing until it is read, and resumes where a connection breaks. */
export class Download implements InputStream {
  /** Known once the first bytes have been read. */
  served: Served | undefined;
  private readonly name: string;
  private readonly chunks = this.decoded();
  /** Aborts the current request, or the wait before the next. */
  private controller = new AbortController();
  private isClosed = false;
  private resource: Resource | undefined;
  /** The proxy of the latest request. */
  private proxy: URL | undefined;
  /** The bytes that have been passed on, counted before any decoding. */
  private offset = 0;
  private readonly earlyNotes: string[] = [];
  private note = (message: string): void => void this.earlyNotes.push(message);

  constructor(
    private readonly url: string,
    private readonly options: DownloadOptions = {},
    private readonly policy: RetryPolicy = POLICY,
  ) {
    this.name = withoutSecrets(url);
  }

  async next(): Promise<Buffer | undefined> {
    try {
      const { done, value } = await this.chunks.next();
      return done ? undefined : value;
    } catch (error) {
      this.close();
      throw error instanceof IoError ? error.locate({ file: this.name }) : error;
    }
  }

  sendNotesTo(note: (message: string) => void): void {
    this.note = note;
    for (const message of this.earlyNotes.splice(0)) note(message);
  }

  close(): void {
    this.isClosed = true;
    this.controller.abort();
    // This frees the decoders.
    this.chunks.return(undefined).catch(() => {});
  }

  private async *decoded(): Chunks {
    const sent = await lookAhead(this.withRetries(), ({ length }) => length > 0);
    if (!this.resource) return;
    const { codings, url, first } = this.resource;
    const body = codings.length > 0 ? decodeContent(sent.all, codings, this.name) : sent.all;
    const { served, all } = await describeBody(body, url, first.header("content-type"));
    this.served = served;
    this.options.check?.(served);
    yield* all;
  }

  private async *withRetries(): Chunks {
    for (let failures = 0; !this.isClosed; ) {
      const before = this.offset;
      try {
        if (yield* this.request()) return;
        failures = 0;
      } catch (thrown) {
        if (this.isClosed) return;
        const fault = classify(thrown, this.proxy);
        if (fault instanceof IoError) throw fault;
        if (this.offset > 0 && this.offset === this.resource?.length) return;
        failures = this.offset > before ? 1 : failures + 1;
        await this.waitToRetry(fault, failures);
      }
    }
  }

  private async waitToRetry({ message, retryAfterMs, hint }: TemporaryFault, failures: number): Promise<void> {
    const { retries, firstWaitMs, longestWaitMs } = this.policy;
    const reason = this.offset > 0 ? `${message} after ${counted(this.offset, "byte")}` : message;
    if (this.offset > 0 && !this.resource?.canResume) {
      const needs = "To be resumed, it needs a strong ETag or a Last-Modified date from the server.";
      throw downloadFailed(`${reason}, and it cannot be resumed`, `${hint} ${needs}`);
    }
    if (failures > retries) throw downloadFailed(`${reason}, in ${failures} tries`, hint);
    const waitMs = Math.min(Math.max(firstWaitMs * 2 ** (failures - 1), retryAfterMs), longestWaitMs);
    this.controller = new AbortController();
    this.note(`${this.name}: ${reason}; retry ${failures} of ${retries} in ${waitMs / 1000} s`);
    const { setTimeout: sleep } = process.getBuiltinModule("node:timers/promises");
    await sleep(waitMs, undefined, { signal: this.controller.signal }).catch(() => {});
  }

  /** Gives the bytes from `offset` on, as far as one request gets. Returns whether they were the last. */
  private async *request(): AsyncGenerator<Buffer, boolean> {
    this.controller = new AbortController();
    try {
      const before = this.offset;
      const resumed = before > 0 ? this.resource : undefined;
      const { url, reply } = await this.get(resumed?.headersToResume(before) ?? []);
      const expected = resumed ? [200, 206, 416] : [200, 203, 204];
      if (!expected.includes(reply.status)) throw statusFault(reply);
      const resource = resumed ?? new Resource(url, reply);
      this.resource = resource;
      const { start, end } = resumed?.spanOf(reply, before) ?? { start: 0, end: resource.length };
      if (before === resource.length) return true;
      const limitMs = resource.canResume ? this.policy.stallMs : this.policy.silenceMs;
      let position = start;
      for (;;) {
        const bytes = await this.unlessSilent(reply.read(), this.offset > 0 ? limitMs : this.policy.silenceMs);
        if (!bytes) break;
        // A server that ignores Range sends again what has been passed on.
        const fresh = position + bytes.length > this.offset ? bytes.subarray(this.offset - position) : NO_BYTES;
        position += bytes.length;
        if (position > (resource.length ?? position)) throw resourceChanged();
        this.offset += fresh.length;
        if (fresh.length > 0) yield fresh;
      }
      // A server may send less than the range that was asked for, and the next request then asks for the rest.
      const isLast = reply.status !== 206 || position === resource.length;
      if (position < (end ?? this.offset) || (!isLast && this.offset === before))
        throw new TemporaryFault("the reply ended early");
      return isLast;
    } finally {
      this.controller.abort();
    }
  }

  private get(range: readonly Header[]): Promise<{ url: URL; reply: Reply }> {
    const { signal } = this.controller;
    return followRedirects(this.url, this.options.headers ?? [], (url, own) => {
      this.proxy = proxyFor(url);
      const headers: Header[] = [...own, ["accept-encoding", "identity"], ...range];
      return this.unlessSilent(get(url, headers, this.proxy, signal), this.policy.silenceMs);
    });
  }

  /** The timer runs only while bytes are awaited, so a slow consumer does not count as silence. */
  private unlessSilent<T>(awaited: Promise<T>, defaultMs: number): Promise<T> {
    const limitMs = this.options.timeout ?? defaultMs;
    return new Promise((resolve, reject) => {
      const hint = "Check the server, or allow it more time with from-url --timeout.";
      const giveUp = (): void => reject(new TemporaryFault(`the server was silent for ${limitMs / 1000} s`, 0, hint));
      // If a stage has kept the thread busy, what arrived meanwhile is read first.
      const timer = setTimeout(() => setImmediate(giveUp), limitMs);
      awaited.then(resolve, reject).then(() => clearTimeout(timer));
    });
  }
}
