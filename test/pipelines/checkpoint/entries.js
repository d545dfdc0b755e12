import { readFileSync, writeFileSync } from "node:fs";
import { deserialize, serialize } from "node:v8";
import { crc32 } from "node:zlib";
import fc from "fast-check";

/** Splits a checkpoint or a shard into its first line, its entries and what follows them. */
function parse(bytes) {
  const entries = [];
  const first = bytes.indexOf("\n") + 1;
  let at = first;
  while (at + 8 <= bytes.length && at + 8 + bytes.readUInt32LE(at) <= bytes.length) {
    const end = at + 8 + bytes.readUInt32LE(at);
    entries.push(deserialize(Buffer.from(bytes.subarray(at + 8, end))));
    at = end;
  }
  return { head: bytes.subarray(0, first), entries, tail: bytes.subarray(at) };
}

/** Lets `edit` change the entries of a file, and writes them back with valid CRCs. Returns what `edit` does. */
export function editEntries(path, edit) {
  const { head, entries, tail } = parse(readFileSync(path));
  const result = edit(entries);
  const framed = entries
    .map(serialize)
    .flatMap((body) => [Buffer.from(Uint32Array.of(body.length, crc32(body)).buffer), body]);
  writeFileSync(path, Buffer.concat([head, ...framed, tail]));
  return result;
}

/** Each member of a value, at any depth, by its path. Members of one list share a path, as `*`. */
function placesIn(value, path, places) {
  if (typeof value !== "object" || value === null || (ArrayBuffer.isView(value) && !(value instanceof Int32Array)))
    return places;
  for (const [key, member] of value instanceof Map ? value : Object.entries(value)) {
    const name = `${path}.${value instanceof Map || /^\d/.test(key) ? "*" : key}`;
    const set = (other) => (value instanceof Map ? value.set(key, other) : Reflect.set(value, key, other));
    if (!places.has(name)) places.set(name, []);
    places.get(name).push({ member, set, isInteger: value instanceof Int32Array });
    placesIn(member, name, places);
  }
  return places;
}

const WRONG = [
  undefined,
  null,
  "text",
  true,
  -1,
  0.5,
  Number.NaN,
  2 ** 31 - 1,
  2 ** 40,
  2 ** 60,
  7n,
  [],
  [null],
  {},
  new Uint8Array(3),
];

/** A function that puts a wrong value somewhere in a list of entries, and says where and what. */
export const wrongValue = fc
  .noBias(fc.tuple(fc.nat(), fc.nat(), fc.constantFrom(...WRONG)))
  .map(([which, instance, value]) => (entries) => {
    const all = [...placesIn(entries, "", new Map())];
    const [path, places] = all[which % all.length];
    const { member, set, isInteger } = places[instance % places.length];
    // An Int32Array turns any value into an integer, which is then the value that the file holds.
    const stored = isInteger ? Number(value) | 0 : value;
    set(stored);
    return { path, value: stored, before: member };
  });
