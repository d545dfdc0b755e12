/** The spaces between two columns. */
export const GAP = 2;
/** A text column is left out rather than made narrower than this. Numbers are shortened only if they are very long. */
const MIN_TEXT_WIDTH = 10;
const MIN_NUMBER_WIDTH = 24;

export interface ColumnSize {
  readonly width: number;
  readonly isNumeric?: boolean;
}

/** The heading of the last column, which stands for those that are left out. */
export function leftOutHeading(count: number): string {
  return `+${count}`;
}

/** The widths of as many of the first columns as fit a terminal. The widest are narrowed first. */
export function fitColumns(columns: readonly ColumnSize[], terminalWidth: number): number[] {
  const least = columns.map(({ width, isNumeric }) => Math.min(width, isNumeric ? MIN_NUMBER_WIDTH : MIN_TEXT_WIDTH));
  const roomFor = (count: number): number =>
    terminalWidth -
    GAP * (count - 1) -
    (count < columns.length ? GAP + leftOutHeading(columns.length - count).length : 0);
  let count = Math.min(columns.length, terminalWidth);
  while (count > 1 && sum(least.slice(0, count)) > roomFor(count)) count--;
  const widths = least.slice(0, count).map((width) => Math.max(1, Math.min(width, roomFor(count))));
  // Each spare position goes to the narrowest column that is still too narrow.
  for (let spare = roomFor(count) - sum(widths); spare > 0; spare--) {
    const tooNarrow = [...widths.keys()].filter((at) => widths[at] < columns[at].width);
    if (tooNarrow.length === 0) break;
    widths[tooNarrow.reduce((best, at) => (widths[at] < widths[best] ? at : best))]++;
  }
  return widths;
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
