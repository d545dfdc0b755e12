const CONTEXT = 2;
/** Beyond this many pairs of lines, all that lies between the first and last difference is shown as changed. */
const MAX_PAIRS = 4_000_000;

/** The lines that differ, with `-` for expected and `+` for actual, and a few equal ones around them. */
export function diffLines(expected: readonly string[], actual: readonly string[]): string[] {
  const width = actual.length + 1;
  // The length of the longest common subsequence of each pair of suffixes.
  const common = new Int32Array(expected.length * actual.length <= MAX_PAIRS ? (expected.length + 1) * width : 0);
  for (let a = expected.length - 1; a >= 0 && common.length > 0; a--) {
    for (let b = actual.length - 1; b >= 0; b--) {
      const at = a * width + b;
      common[at] =
        expected[a] === actual[b] ? common[at + width + 1] + 1 : Math.max(common[at + width], common[at + 1]);
    }
  }
  const lines: string[] = [];
  for (let [a, b] = [0, 0]; a < expected.length || b < actual.length; ) {
    if (expected[a] === actual[b]) {
      lines.push(`  ${expected[a++]}`);
      b++;
    } else if (
      a < expected.length &&
      (b === actual.length || !(common[(a + 1) * width + b] < common[a * width + b + 1]))
    )
      lines.push(`- ${expected[a++]}`);
    else lines.push(`+ ${actual[b++]}`);
  }
  const isShown = lines.map((_, at) =>
    lines.slice(Math.max(0, at - CONTEXT), at + CONTEXT + 1).some((line) => line[0] !== " "),
  );
  return lines.flatMap((line, at) => (isShown[at] ? line : at === 0 || isShown[at - 1] ? "  ..." : []));
}
