// V8's deserialiser allocates a sparse array at its stated length before it reads any element, so a few damaged bytes
// can exhaust the heap, which cannot be caught. Every other length is checked against the size of the data.

/** Above this length V8 stores an array as a dictionary, and allocates nothing in advance. */
const LONGEST_FLAT_ARRAY = 2 ** 25;

type Operands = "none" | "number" | "two numbers" | "double" | "bytes" | "bigint" | "typed array" | "sparse length";

/** What follows each tag: see `SerializationTag` in V8's value-serializer.cc. Numbers are varints. */
const TAGS: Readonly<Record<Operands, string>> = {
  none: "\0-_0TFoyxs;'",
  number: "\xff?IU^{A:,",
  "two numbers": "@$",
  double: "NDn",
  bytes: 'S"cB',
  bigint: "Zz",
  "typed array": "\\",
  "sparse length": "a",
};

let operandsByTag: (Operands | undefined)[] | undefined;

/**
 * The array slots that deserialising would allocate in advance. The count stops at a tag that is not listed above, such
 * as an error's or a regular expression's.
 */
export function sparseSlots(serialised: Buffer): number {
  operandsByTag ??= Array.from({ length: 256 }, (_, tag) =>
    (Object.keys(TAGS) as Operands[]).find((kind) => TAGS[kind].includes(String.fromCharCode(tag))),
  );
  let at = 0;
  const varint = (): number => {
    let value = 0;
    for (let shift = 0; at < serialised.length; shift += 7) {
      const byte = serialised[at++];
      if (shift < 32) value |= (byte & 0x7f) << shift;
      if (byte < 0x80) break;
    }
    return value >>> 0;
  };
  let slots = 0;
  while (at < serialised.length) {
    const operands = operandsByTag[serialised[at++]];
    if (!operands) break;
    if (operands === "none") continue;
    if (operands === "two numbers" || operands === "typed array") varint();
    const value = operands === "double" ? 0 : varint();
    if (operands === "double") at += 8;
    else if (operands === "bytes" || operands === "typed array") at += value;
    else if (operands === "bigint") at += value >>> 1;
    else if (operands === "sparse length" && value <= LONGEST_FLAT_ARRAY) slots += value;
  }
  return slots;
}
