/** The abbreviations that have one meaning in practice, by offset. */
const NAMES_BY_OFFSET = {
  "-10:00": "HST",
  "-09:00": "AKST",
  "-08:00": "PST AKDT",
  "-07:00": "PDT MST",
  "-06:00": "MDT",
  "-05:00": "EST CDT",
  "-04:00": "EDT",
  "-03:30": "NST",
  "-03:00": "ADT BRT",
  "-02:30": "NDT",
  "+00:00": "UTC GMT WET",
  "+01:00": "CET MET MEZ WAT WEST",
  "+02:00": "CEST MEST MESZ EET SAST CAT",
  "+03:00": "EEST MSK EAT IDT",
  "+05:00": "PKT",
  "+07:00": "WIB ICT",
  "+08:00": "HKT SGT AWST WITA",
  "+09:00": "JST KST WIT",
  "+09:30": "ACST",
  "+10:00": "AEST",
  "+10:30": "ACDT",
  "+11:00": "AEDT",
  "+12:00": "NZST",
  "+13:00": "NZDT",
};
const OFFSETS = new Map(
  Object.entries(NAMES_BY_OFFSET).flatMap(([offset, names]) => names.split(" ").map((name) => [name, offset])),
);
/** Each of these stands for several zones, as CST does for Chicago and for Shanghai. */
const AMBIGUOUS = ["AST", "BST", "CST", "GST", "IST"];

/** The source of a pattern for a zone that is a word of its own: an abbreviation, or an offset such as `+0100` or `GMT+1`. */
export const ZONE_WORD: string = String.raw`(?:UTC|GMT)[-+]\d\d?(?::?\d\d)?|[-+]\d\d(?::?\d\d)?|${[...OFFSETS.keys(), ...AMBIGUOUS].join("|")}`;

/** The offset of such a word, as `+01:00`, unless it is ambiguous. */
export function offsetOf(zone: string): string | undefined {
  const [, sign, hours, minutes = "00"] = /([-+])(\d\d?):?(\d\d)?$/.exec(zone) ?? [];
  return sign ? `${sign}${hours.padStart(2, "0")}:${minutes}` : OFFSETS.get(zone);
}
