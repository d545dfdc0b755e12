// An "unscaled" decimal is the integer that its digits spell without the point: 1990 for 19.90 at a scale of 2.

/** A double holds every decimal of this many digits. */
export const DOUBLE_DIGITS = 15;
/** An unscaled decimal below this is a number, and any other a bigint. */
export const SHORT_LIMIT = 10 ** DOUBLE_DIGITS;

export type Unscaled = number | bigint;

const DECIMAL = /^([-+]?\d*)(?:\.(\d*))?$/;

/** The unscaled form of a number or of a decimal's text. Digits beyond the scale are rounded in a number, and cut from text. */
export function unscaledOf(value: unknown, scale: number): Unscaled {
  const scaled = Math.round(Number(value) * 10 ** scale);
  if (!(Math.abs(scaled) >= SHORT_LIMIT && Number.isFinite(scaled))) return scaled + 0;
  const text = typeof value === "number" ? plainText(value) : String(value).trim();
  const [, whole, fraction = ""] = DECIMAL.exec(text) ?? DECIMAL.exec(plainText(Number(value))) ?? [];
  return BigInt(whole + fraction.slice(0, scale).padEnd(scale, "0"));
}

export function addUnscaled(a: Unscaled, b: Unscaled): Unscaled {
  const isShort = typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a + b);
  return isShort ? a + b : BigInt(a) + BigInt(b);
}

export function lesser(a: Unscaled, b: Unscaled): Unscaled {
  return greater(a, b) === a ? b : a;
}

/** `Math.max` takes no bigints. */
export function greater(a: Unscaled, b: Unscaled): Unscaled {
  if (b > a) return b;
  return a;
}

/** A decimal with all the digits of its scale. */
export function decimalText(unscaled: Unscaled, scale: number): string {
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, "0");
  return `${unscaled < 0 ? "-" : ""}${scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits}`;
}

/** A decimal as a number if a double holds all its digits, and otherwise as text. */
export function decimalValue(unscaled: Unscaled, scale: number): number | string {
  const text = decimalText(unscaled, scale);
  const digits = text.replace(/\.?0*$|[-.]/g, "").replace(/^0+/, "");
  return digits.length <= DOUBLE_DIGITS && Math.abs(Number(text)) < SHORT_LIMIT ? Number(text) : text;
}

/** The shortest digits of a number, with no exponent. */
export function plainText(number: number): string {
  const text = String(number);
  if (!text.includes("e")) return text;
  const [digits, exponent] = text.split("e");
  const scale = (digits.split(".")[1] ?? "").length - Number(exponent);
  const unscaled = BigInt(digits.replace(".", ""));
  return scale > 0 ? decimalText(unscaled, scale) : String(unscaled * 10n ** BigInt(-scale));
}
