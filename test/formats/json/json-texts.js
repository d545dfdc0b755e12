import fc from "fast-check";

const blank = fc.constantFrom("", "", "", " ", "\n", "\t", "\r\n");
const KEYS = ['"a"', '"b"', '"\\u0061"', '"é"', '"\\u00e9"', '""', '"length"', '"__proto__"', '"toString"', '"0"'];
const NUMBERS = ["0", "-0", "1.50", "1E+2", "-1e-7", "0.1", "123456789012345", "9007199254740993", "1e999"];

const scalar = fc.oneof(
  fc.constantFrom("true", "false", "null", '"\\ud800"', '"\\\\"', '"\\/\\"\\b"', '"/*]//"', ...NUMBERS),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  fc.string({ unit: "binary" }).map((text) => JSON.stringify(text)),
  fc.string({ maxLength: 70, size: "max" }).map((text) => JSON.stringify(text)),
);

/** JSON as people write it: blanks, escapes, repeated keys and numbers in every spelling. */
export const { value: jsonTexts, object: objectTexts } = fc.letrec((tie) => ({
  value: fc
    .tuple(blank, fc.oneof({ maxDepth: 3 }, scalar, tie("array"), tie("object")), blank)
    .map((parts) => parts.join("")),
  array: fc.tuple(fc.array(tie("value"), { maxLength: 4 }), blank).map(([items, end]) => `[${items}${end}]`),
  object: fc
    .array(fc.tuple(blank, fc.constantFrom(...KEYS), blank, fc.constant(":"), tie("value")), { maxLength: 5 })
    .map((members) => `{${members.map((parts) => parts.join(""))}}`),
}));

export const oneLine = (text) => text.replace(/[\r\n]/g, " ");

/** A value as JSON.parse would have it, which knows no bigint. */
export function rounded(value) {
  if (typeof value === "bigint") return Number(value);
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(rounded);
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, rounded(member)]));
}
