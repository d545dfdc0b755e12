import { Readable, Writable } from "node:stream";
import fc from "fast-check";
import { pipeline, records } from "../../src/index.ts";

export const MIB = 2 ** 20;
const QUIET = { onNote() {} };

/** Sizes to cut an input into. */
export const chunkSizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 8 });

/** A byte stream whose chunks have these sizes, over and over. */
export function chunked(input, sizes = [Number.POSITIVE_INFINITY]) {
  const bytes = Buffer.from(input);
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length) {
    chunks.push(bytes.subarray(at, at + sizes[chunks.length % sizes.length]));
  }
  return Readable.from(chunks);
}

/** The records that `records` gives for these arguments. */
export async function collect(...elements) {
  const options = elements.at(-1).constructor === Object ? elements.pop() : {};
  const all = [];
  for await (const record of records(...elements, { ...QUIET, ...options })) all.push(record);
  return all;
}

/** A byte sink that can say what it was given. */
export function textSink() {
  const chunks = [];
  const sink = new Writable({
    write(chunk, _encoding, done) {
      chunks.push(chunk);
      done();
    },
  });
  return Object.assign(sink, { text: () => Buffer.concat(chunks).toString() });
}

/** The text that a source and stages write. */
export async function written(elements, options = {}) {
  const sink = textSink();
  await pipeline(...elements, sink, { ...QUIET, ...options });
  return sink.text();
}

/** Bases that repeat with a prime period, so that a lost or doubled stretch shows. */
export function bases(length) {
  const period = Array.from({ length: 1009 }, (_, index) => "ACGT"[(index * index + (index >> 3)) % 4]).join("");
  return "".padEnd(length, period);
}

export function wrapped(sequence, width, ending = "\n") {
  return sequence.replace(new RegExp(`.{1,${width}}`, "g"), `$&${ending}`);
}

/** Where two long texts first differ, or -1. A failing `toBe` would try to print them. */
export function firstDifference(actual, expected) {
  if (actual === expected) return -1;
  let index = 0;
  while (actual[index] === expected[index]) index++;
  return index;
}

/** The records that came, and the error that ended them if one did. */
export async function outcome(...elements) {
  const values = [];
  try {
    for await (const record of records(...elements, QUIET)) values.push(record);
    return { values };
  } catch (error) {
    return { values, error };
  }
}

/** Texts with up to three characters put in, replaced or taken out. */
export function mutated(texts, signs) {
  const edit = fc.tuple(fc.nat(), fc.nat(1), fc.constantFrom("", ...signs));
  return fc.tuple(texts, fc.array(edit, { maxLength: 3 })).map(([text, edits]) => {
    const characters = [...text];
    for (const [at, removed, sign] of edits) characters.splice(at % (characters.length + 1), removed, sign);
    return characters.join("");
  });
}
