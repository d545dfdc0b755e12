import { asBuffer, NO_BYTES } from "../../core/batch/bytes.js";
import { IoError } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import { withoutSecrets } from "../../core/options/urls.js";
import type { InputStream } from "../input/pipe.js";
import { decodeContent } from "./content-encoding.js";
import { classify, downloadFailed, statusFault, TemporaryFault } from "./faults.js";
import type { Header } from "./options.js";
import { followRedirects } from "./redirects.js";
import { Resource, resourceChanged } from "./resource.js";
import { type Reply, Transport } from "./transport.js";

export interface RetryPolicy {
  readonly silenceMs: number;
  /** The most retries in a row that bring no new bytes. */
  readonly retries: number;
  /** The wait doubles with each of them. */
  readonly firstWaitMs: number;
  readonly longestWaitMs: number;
}

const POLICY: RetryPolicy = { silenceMs: 30_000, retries: 5, firstWaitMs: 250, longestWaitMs: 60_000 };

/** The bytes at a URL. It requests nothing until it is read, and resumes where a connection breaks. */
export class Download implements InputStream {
  private readonly name: string;
  private readonly transport = new Transport();
  private readonly chunks = this.decoded();
  /** Aborts the current request, or the wait before the next. */
  private controller = new AbortController();
  private isClosed = false;
  private resource: Resource | undefined;
  /** The bytes that have been passed on, counted before any decoding. */
  private offset = 0;
  private readonly earlyNotes: string[] = [];
  private note = (message: string): void => void this.earlyNotes.push(message);

  constructor(
    private readonly url: string,
    private readonly headers: readonly Header[] = [],
    private readonly policy: RetryPolicy = POLICY,
  ) {
    this.name = withoutSecrets(url);
  }

  async next(): Promise<Buffer | undefined> {
    try {
      const { done, value } = await this.chunks.next();
      return done ? undefined : asBuffer(value);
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
  }

  private async *decoded(): AsyncGenerator<Uint8Array> {
    const bytes = this.withRetries();
    const { done, value } = await bytes.next();
    if (!done) yield* decodeContent(value, bytes, this.resource?.encoding ?? "", this.name);
  }

  private async *withRetries(): AsyncGenerator<Uint8Array> {
    for (let failures = 0; !this.isClosed; ) {
      const before = this.offset;
      try {
        return yield* this.request();
      } catch (thrown) {
        if (this.isClosed) return;
        const fault = classify(thrown);
        if (fault instanceof IoError) throw fault;
        if (this.offset > 0 && this.offset === this.resource?.length) return;
        failures = this.offset > before ? 1 : failures + 1;
        await this.waitToRetry(fault, failures);
      }
    }
  }

  private async waitToRetry({ message, retryAfterMs }: TemporaryFault, failures: number): Promise<void> {
    const { retries, firstWaitMs, longestWaitMs } = this.policy;
    const reason = this.offset > 0 ? `${message} after ${counted(this.offset, "byte")}` : message;
    if (this.offset > 0 && !this.resource?.canResume) {
      const hint = "Run it again. To be resumed, it needs a strong ETag or a Last-Modified date from the server.";
      throw downloadFailed(`${reason}, and it cannot be resumed`, hint);
    }
    if (failures > retries) throw downloadFailed(`${reason}, in ${failures} tries`, "Check the server, or try later.");
    const waitMs = Math.min(Math.max(firstWaitMs * 2 ** (failures - 1), retryAfterMs), longestWaitMs);
    this.controller = new AbortController();
    this.note(`${this.name}: ${reason}; retry ${failures} of ${retries} in ${waitMs / 1000} s`);
    const { setTimeout: sleep } = process.getBuiltinModule("node:timers/promises");
    await sleep(waitMs, undefined, { signal: this.controller.signal }).catch(() => {});
  }

  /** Gives the bytes from `offset` on, as far as one request gets. */
  private async *request(): AsyncGenerator<Uint8Array> {
    this.controller = new AbortController();
    try {
      const resumed = this.offset > 0 ? this.resource : undefined;
      const reply = await this.get(resumed?.headersToResume(this.offset) ?? []);
      const expected = resumed ? [200, 206, 416] : [200, 203, 204];
      if (!expected.includes(reply.status)) throw statusFault(reply);
      const resource = resumed ?? new Resource(reply);
      this.resource = resource;
      let position = resumed?.startOf(reply, this.offset) ?? 0;
      const { body } = reply;
      const chunks = Symbol.asyncIterator in body ? body[Symbol.asyncIterator]() : body[Symbol.iterator]();
      for (;;) {
        const { done, value } = await this.unlessSilent(chunks.next());
        if (done) break;
        // A server that ignores Range sends again what has been passed on.
        const fresh = position + value.length > this.offset ? value.subarray(this.offset - position) : NO_BYTES;
        position += value.length;
        if (position > (resource.length ?? position)) throw resourceChanged();
        this.offset += fresh.length;
        if (fresh.length > 0) yield fresh;
      }
      if (position < (resource.length ?? this.offset)) throw new TemporaryFault("the reply ended early");
    } finally {
      this.controller.abort();
    }
  }

  private get(range: readonly Header[]): Promise<Reply> {
    const { signal } = this.controller;
    return followRedirects(this.url, this.headers, (url, own) =>
      this.unlessSilent(this.transport.get(url, [...own, ["accept-encoding", "identity"], ...range], signal)),
    );
  }

  /** The timer runs only while bytes are awaited, so a slow consumer does not count as silence. */
  private unlessSilent<T>(awaited: T | Promise<T>): Promise<T> {
    const { silenceMs } = this.policy;
    return new Promise((resolve, reject) => {
      const giveUp = (): void => reject(new TemporaryFault(`the server was silent for ${silenceMs / 1000} s`));
      // If a stage has kept the thread busy, what arrived meanwhile is read first.
      const timer = setTimeout(() => setImmediate(giveUp), silenceMs);
      Promise.resolve(awaited)
        .then(resolve, reject)
        .then(() => clearTimeout(timer));
    });
  }
}
