import { fsync, open, read, write, writeSync } from "node:fs";

// Promise versions of the calls on numeric descriptors. `node:fs/promises` has none, and costs milliseconds to load.

function promised<T>(start: (callback: (error: Error | null, result: T) => void) => void): Promise<T> {
  return new Promise((resolve, reject) => start((error, result) => (error ? reject(error) : resolve(result))));
}

export function openLater(path: string, flags: string | number): Promise<number> {
  return promised((callback) => open(path, flags, callback));
}

export function readLater(fd: number, into: Uint8Array, position: number | null): Promise<number> {
  return promised((callback) => read(fd, into, 0, into.length, position, callback));
}

/** One write, which may take only some of the bytes. */
export function writeLater(fd: number, bytes: Uint8Array): Promise<number> {
  return promised((callback) => write(fd, bytes, callback));
}

export async function writeAllLater(fd: number, bytes: Uint8Array): Promise<void> {
  for (let done = 0; done < bytes.length; ) done += await writeLater(fd, bytes.subarray(done));
}

export function writeAll(fd: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done);
}

export function syncLater(fd: number): Promise<void> {
  return promised((callback) => fsync(fd, (error) => callback(error, undefined)));
}
