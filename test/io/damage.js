import fc from "fast-check";

const CHANGES = {
  cut: (bytes, at) => bytes.subarray(0, at),
  "zero the tail": (bytes, at) => Buffer.from(bytes).fill(0, at),
  overwrite: (bytes, at, other) => Buffer.concat([bytes.subarray(0, at), other, bytes.subarray(at + other.length)]),
  insert: (bytes, at, other) => Buffer.concat([bytes.subarray(0, at), other, bytes.subarray(at)]),
  remove: (bytes, at, other) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + other.length)]),
  "flip a bit": (bytes, at, other) => bytes.map((byte, index) => (index === at ? byte ^ (1 << (other[0] % 8)) : byte)),
};

/** A function that damages bytes at one place, at or after `from`. Half of the places are near an end, among the headers. */
export const damage = fc
  .tuple(
    fc.constantFrom(...Object.keys(CHANGES)),
    fc.oneof(fc.integer({ min: -40, max: 40 }), fc.noBias(fc.nat())),
    fc.uint8Array({ minLength: 1, maxLength: 6 }),
  )
  .map(([name, place, other]) => {
    const apply = (bytes, from = 0) => {
      const span = bytes.length - from;
      return CHANGES[name](bytes, from + (((place % span) + span) % span), other);
    };
    return Object.assign(apply, { [fc.toStringMethod]: () => `${name} at ${place} with ${other}` });
  });
