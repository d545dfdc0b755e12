import { parseNumber } from "./parse-json.js";

/** How numbers are written in text: the settings `--decimal-comma` and `--null`. */
export interface NumberSyntax {
  readonly decimalComma?: boolean;
  readonly null?: readonly string[];
  /** Whether a stage computed the text, so that the settings do not describe it. */
  readonly isComputed?: boolean;
  /** Whether text that is no number with a decimal point is tried with a decimal comma. */
  readonly acceptsComma?: boolean;
}

const WITH_POINT = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?$/;
/** Points or spaces may separate thousands, but only in groups of three, so that `1.5` is never read as 15. */
const WITH_COMMA = /^[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:[. \u00a0\u202f]\d{3})+)(?:,\d*)?|,\d+)(?:[eE][-+]?\d+)?$/;
const USUAL_NULL = /^(?:#?n\/?a|nan|null|none|nil|\\n|[-.?])$/i;

/** The number that some text spells, with a point, no spaces and no thousands separators. */
export function plainDecimal(text: string, decimalComma = false): string | undefined {
  const trimmed = text.trim();
  if (!decimalComma) return WITH_POINT.test(trimmed) ? trimmed : undefined;
  return WITH_COMMA.test(trimmed) ? trimmed.replace(/[.\s]/g, "").replace(",", ".") : undefined;
}

export function numberIn(text: string, decimalComma = false): number | bigint | undefined {
  const decimal = plainDecimal(text, decimalComma);
  return decimal === undefined ? undefined : parseNumber(decimal);
}

export function numberBySyntax(
  text: string,
  { decimalComma, acceptsComma }: NumberSyntax,
): number | bigint | undefined {
  return numberIn(text, decimalComma) ?? (acceptsComma ? numberIn(text, true) : undefined);
}

/** Whether a value is text that stands for no value: blank, or named by `--null`. */
export function isNullText(value: unknown, syntax: NumberSyntax): boolean {
  return typeof value === "string" && (value.trim() === "" || (syntax.null?.includes(value.trim()) ?? false));
}

/** Whether a value is one of the usual marks for no value, such as `NA`. */
export function isUsualNull(value: unknown): boolean {
  return typeof value === "string" && USUAL_NULL.test(value.trim());
}

/** The setting that would let some text be read as a number or as null, if one plainly would. */
export function numberHint(value: unknown, syntax: NumberSyntax): string | undefined {
  if (typeof value !== "string") return undefined;
  if (isUsualNull(value)) return `If it stands for no value, add --null '${value.trim()}'.`;
  if (/^[-+]?\d{1,3}(?:(?:,\d{3})+\.\d+|(?:,\d{3}){2,})$/.test(value.trim())) {
    return `Remove the thousands separators first, with map and .replaceAll(",", "").`;
  }
  if (plainDecimal(value, !syntax.decimalComma) === undefined) return undefined;
  return syntax.decimalComma
    ? "It has a decimal point: leave out --decimal-comma."
    : "If the numbers have a decimal comma, add --decimal-comma.";
}
