import type { Documents } from "./documents.js";
import type { Phrase, Query } from "./query.js";
import type { Segment } from "./segment.js";

export interface OpenSegment {
  readonly segment: Segment;
  readonly documents: Documents;
}

/** Called for each match in the index's order: with a segment's index and a document, or with a source's number. */
export type Visit = (segment: number, unit: number, score: number) => void;

/** The documents that hold a phrase, in order, and how often each does. */
interface Occurrences {
  readonly documents: number[];
  readonly counts: number[];
}

const K1 = 1.2;
const B = 0.75;
/** Scoring needs two passes over the segments. The first pass's matches are cached, up to this many documents. */
const MAX_KEPT = 1_000_000;

/** Finds the lines or records that match. Scores are computed only if `ranks` is true. */
export function matchDocuments(
  segments: readonly OpenSegment[],
  isLive: (source: number) => boolean,
  query: Query,
  ranks: boolean,
  visit: Visit,
): void {
  const { phrases, matches } = query;
  const find = (open: OpenSegment): Occurrences[] => phrases.map((phrase) => occurrences(open, phrase, isLive));
  const frequencies = phrases.map(() => 0);
  let kept = 0;
  const found = segments.map((open) => {
    const lists = ranks ? find(open) : undefined;
    for (const [index, { documents }] of lists?.entries() ?? []) {
      frequencies[index] += documents.length;
      kept += documents.length;
    }
    return kept <= MAX_KEPT ? lists : undefined;
  });
  const runs = segments.flatMap(({ documents }) => documents.runs).filter(({ source }) => isLive(source));
  const total = (key: "documents" | "positions"): number => runs.reduce((sum, run) => sum + run[key], 0);
  const score = scorer(phrases, frequencies, total("documents"), total("positions"));
  const counts = new Int32Array(phrases.length);
  // With `NOT word`, documents match that have none of the phrases.
  const takesAll = matches(counts);
  for (const [at, open] of segments.entries()) {
    const { documents } = open;
    const lists = found[at] ?? find(open);
    const cursors = new Int32Array(lists.length);
    for (let document = -1; ; ) {
      document = takesAll
        ? document + 1
        : Math.min(...lists.map((list, index) => list.documents[cursors[index]] ?? documents.count));
      if (document >= documents.count) break;
      for (let index = 0; index < lists.length; index++) {
        counts[index] = lists[index].documents[cursors[index]] === document ? lists[index].counts[cursors[index]++] : 0;
      }
      if (!matches(counts) || (takesAll && !isLive(documents.runOf(document).source))) continue;
      visit(at, document, ranks ? score(counts, documents.lengthOf(document)) : 0);
    }
  }
}

/** Matches whole sources. A phrase may cross the end of a line or of a segment. */
export function matchSources(
  segments: readonly OpenSegment[],
  live: readonly number[],
  { phrases, matches }: Query,
  visit: Visit,
): void {
  const tallies = new Map(live.map((source) => [source, { length: 0, counts: phrases.map(() => 0) }]));
  for (const [at, { documents }] of segments.entries()) {
    for (const { source, positions } of documents.runs) {
      const tally = tallies.get(source);
      if (tally) tally.length += positions;
    }
    for (const [index, phrase] of phrases.entries()) {
      const span = spanOf(phrase);
      for (const start of starts(phrase, (term, isPrefix, offset) =>
        positionsFrom(segments, at, term, isPrefix, offset),
      )) {
        const { source } = documents.runAt(start);
        const tally = tallies.get(source);
        if (tally && (span === 0 || sourceAt(segments, at, start + span) === source)) tally.counts[index]++;
      }
    }
  }
  const all = [...tallies.values()];
  const frequencies = phrases.map((_, index) => all.filter(({ counts }) => counts[index] > 0).length);
  const score = scorer(
    phrases,
    frequencies,
    all.length,
    all.reduce((sum, { length }) => sum + length, 0),
  );
  for (const [source, { counts, length }] of tallies) if (matches(counts)) visit(0, source, score(counts, length));
}

/** BM25, with the form of the inverse frequency that is never negative. */
function scorer(
  phrases: readonly Phrase[],
  frequencies: readonly number[],
  units: number,
  positions: number,
): (counts: ArrayLike<number>, length: number) => number {
  const weights = phrases.map(({ isNegated }, index) =>
    isNegated ? 0 : Math.log(1 + (units - frequencies[index] + 0.5) / (frequencies[index] + 0.5)),
  );
  return (counts, length) => {
    const damping = K1 * (1 - B + (B * length * units) / (positions || 1));
    return weights.reduce(
      (sum, weight, index) => sum + (weight * counts[index] * (K1 + 1)) / (counts[index] + damping),
      0,
    );
  };
}

function occurrences(
  { segment, documents }: OpenSegment,
  phrase: Phrase,
  isLive: (source: number) => boolean,
): Occurrences {
  const found: Occurrences = { documents: [], counts: [] };
  const span = spanOf(phrase);
  let [document, end, counts] = [-1, 0, false];
  for (const start of starts(phrase, (term, isPrefix) => segment.positions(term, isPrefix))) {
    if (start >= end) {
      document = documents.at(start);
      end = documents.endOf(document);
      counts = isLive(documents.runOf(document).source);
    }
    if (!counts || start + span >= end) continue;
    if (found.documents.at(-1) === document) found.counts[found.counts.length - 1]++;
    else {
      found.documents.push(document);
      found.counts.push(1);
    }
  }
  return found;
}

function spanOf({ terms }: Phrase): number {
  return terms[terms.length - 1].offset;
}

/** The positions at which a phrase begins. */
function starts(
  { terms, isPrefix }: Phrase,
  positionsOf: (term: string, isPrefix: boolean, offset: number) => Int32Array,
): Int32Array {
  let found: Int32Array | undefined;
  for (const [index, { term, offset }] of terms.entries()) {
    if (found?.length === 0) break;
    const positions = positionsOf(term, isPrefix && index === terms.length - 1, offset);
    let at = 0;
    const follows = (start: number): boolean => {
      while (positions[at] < start + offset) at++;
      return positions[at] === start + offset;
    };
    found = found ? found.filter(follows) : positions;
  }
  return found ?? new Int32Array(0);
}

/** A term's positions in one segment, and within the first `reach` positions of the segments after it. */
function positionsFrom(
  segments: readonly OpenSegment[],
  at: number,
  term: string,
  isPrefix: boolean,
  reach: number,
): Int32Array {
  const { segment, documents } = segments[at];
  const own = segment.positions(term, isPrefix);
  if (reach <= 0 || at + 1 === segments.length) return own;
  const later = positionsFrom(segments, at + 1, term, isPrefix, reach - segments[at + 1].documents.positions);
  const near = later.filter((position) => position < reach).map((position) => position + documents.positions);
  const all = new Int32Array(own.length + near.length);
  all.set(own);
  all.set(near, own.length);
  return all;
}

function sourceAt(segments: readonly OpenSegment[], at: number, position: number): number {
  const { documents } = segments[at];
  return position < documents.positions
    ? documents.runAt(position).source
    : sourceAt(segments, at + 1, position - documents.positions);
}
