import { Writable } from "node:stream";

/** A Node stream that keeps what it is given in `seen`. */
export function keeper({ objectMode = true } = {}) {
  const seen = [];
  const write = (chunk, _, done) => {
    seen.push(chunk);
    done();
  };
  return Object.assign(new Writable({ objectMode, write }), { seen });
}

/** 1, 2, 3 and so on. `state` shows how many were taken, and whether the generator was ended. */
export function* counting(state = {}) {
  try {
    for (state.taken = 1; ; state.taken++) yield state.taken;
  } finally {
    state.closed = true;
  }
}

export const never = () => new Promise(() => {});

/** Lets everything that is ready to run do so, many times over. */
export async function manyTurns() {
  for (let turn = 0; turn < 300; turn++) await new Promise(setImmediate);
}
