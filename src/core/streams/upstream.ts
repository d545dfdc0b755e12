import type { Readable, Writable } from "node:stream";

/** The method that tells a Millrace stream that none of its readers needs more data. */
export const STOP_UPSTREAM = Symbol("stop upstream");

type Stoppable = Readable & { [STOP_UPSTREAM]?: () => void };

/** For each stream, the Millrace streams that it is piped into and that need no more data. */
const finishedReaders = new WeakMap<Readable, Set<Upstream>>();

/** The streams that are currently piped into a Millrace stream. */
export class Upstream {
  /** The stream that was piped in last, even if it has been unpiped since. */
  latest: Readable | undefined;
  private readonly sources = new Set<Stoppable>();

  constructor(reader: Writable) {
    reader.on("pipe", (source) => {
      this.latest = source;
      this.sources.add(source);
    });
    reader.on("unpipe", (source) => {
      this.sources.delete(source);
      finishedReaders.get(source)?.delete(this);
    });
  }

  /** Records that this reader needs no more data, and stops each source whose other readers need none either. */
  stop(): void {
    for (const source of this.sources) {
      const finished = finishedReaders.get(source) ?? new Set();
      finishedReaders.set(source, finished.add(this));
      if (readerCount(source) > finished.size) continue;
      if (source[STOP_UPSTREAM]) source[STOP_UPSTREAM]();
      else endForeignSource(source);
    }
  }
}

/** Each `pipe` adds one `data` listener, and each async iterator one `readable` listener. */
export function readerCount(stream: Readable): number {
  return stream.listenerCount("data") + stream.listenerCount("readable");
}

/**
 * Node's `pipeline` waits for every stream to end, so a foreign source is made to emit `end` before it is destroyed.
 * Destroying a foreign transform, socket or HTTP message would fail something else, so those are read to their end.
 */
function endForeignSource(source: Readable): void {
  const isStdin = "fd" in source && source.fd === 0;
  const isOnlyReadable = isStdin || !("write" in source || "socket" in source);
  if (!isOnlyReadable || source.readableEnded || source.destroyed) return;
  source.unpipe();
  source.emit("end");
  source.destroy();
}
