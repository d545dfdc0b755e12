const DEFAULT_SIZE = 4;
const MOST_USED = 32;

/** How many of libuv's threads zlib can work on at once. */
export function threadPoolSize(): number {
  return Math.min(Math.max(Number(process.env.UV_THREADPOOL_SIZE) || 0, DEFAULT_SIZE), MOST_USED);
}

/** Gives libuv's thread pool a thread for each core. This has an effect only before the pool is first used. */
export function widenThreadPool(): void {
  const cores = process.getBuiltinModule("node:os").availableParallelism();
  if (cores > DEFAULT_SIZE) process.env.UV_THREADPOOL_SIZE ??= String(Math.min(cores, MOST_USED));
}
