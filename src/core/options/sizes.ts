export const KIB = 1024;
export const MIB = 1024 * KIB;

const UNITS = ["", "k", "m", "g", "t"];

/** Reads `32768`, `32k`, `32KB` or `32 KiB`: every unit is a power of 1024. */
export function parseSize(text: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/.exec(text.trim().toLowerCase());
  return match ? Math.floor(Number(match[1]) * KIB ** UNITS.indexOf(match[2] ?? "")) : undefined;
}

export function formatSize(bytes: number): string {
  let power = 0;
  while (power < UNITS.length - 1 && bytes >= KIB ** (power + 1)) power++;
  return power === 0 ? `${bytes} B` : `${Number((bytes / KIB ** power).toFixed(1))} ${UNITS[power].toUpperCase()}iB`;
}
