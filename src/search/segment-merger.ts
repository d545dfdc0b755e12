import type { Lifecycle } from "../core/runtime/lifecycle.js";
import { Documents, lastAtMost, type PlacedRun } from "./documents.js";
import { DOCUMENTS_A_BLOCK, damaged, type Extent, type SegmentEntry, type SourceRun } from "./format.js";
import type { Segment } from "./segment.js";
import { DictionaryWriter, DocumentWriter, SegmentOutput } from "./segment-output.js";
import { VarintWriter } from "./varint.js";

/** A segment that is being merged. */
interface Input {
  readonly segment: Segment;
  readonly documents: Documents;
  /** For each run, what to add to a position to get its position in the merged segment; `undefined` if it is dead. */
  readonly shifts: readonly (number | undefined)[];
}

/**
 * Writes the documents of the `live` sources in some segments, in order, to an open file as one segment. It holds the
 * postings of one term, and of each segment its two indexes and one block.
 */
export async function mergeSegments(
  fd: number,
  segments: readonly Segment[],
  live: ReadonlySet<number>,
  run: Lifecycle,
): Promise<Omit<SegmentEntry, "name">> {
  let position = 0;
  const inputs = segments.map((segment): Input => {
    const documents = new Documents(segment);
    const shifts = documents.runs.map(({ source, positions, firstPosition }) => {
      if (!live.has(source)) return undefined;
      position += positions;
      return position - positions - firstPosition;
    });
    return { segment, documents, shifts };
  });
  const out = new SegmentOutput(fd);
  const termIndex = await mergeTerms(inputs, new DictionaryWriter(out), run);
  const documentIndex = await copyDocuments(inputs, new DocumentWriter(out), run);
  out.flush();
  return { size: out.size, crc: out.crc, runs: joinRuns(inputs.flatMap(liveRuns)), termIndex, documentIndex };
}

/** A k-way merge of the dictionaries. A term that only dead documents had is left out. */
async function mergeTerms(inputs: readonly Input[], dictionary: DictionaryWriter, run: Lifecycle): Promise<Extent> {
  const cursors = inputs.map(({ segment }) => segment.terms());
  const heads = cursors.map((cursor) => cursor.next().value);
  const gaps = new VarintWriter();
  for (;;) {
    let term: string | undefined;
    for (const head of heads) if (head && (term === undefined || head.term < term)) term = head.term;
    if (term === undefined) return dictionary.finish();
    let last = 0;
    for (const [index, head] of heads.entries()) {
      if (head?.term !== term) continue;
      last = copyPostings(inputs[index], head.postings, gaps, last);
      heads[index] = cursors[index].next().value;
    }
    const postings = gaps.take();
    if (postings.length > 0) dictionary.add(term, postings);
    const turn = run.yieldIfDue();
    if (turn) await turn;
  }
}

/** Appends the live positions as gaps, the first from the position `after`. Returns the last position appended. */
function copyPostings(
  { segment, documents, shifts }: Input,
  postings: Extent,
  gaps: VarintWriter,
  after: number,
): number {
  const { runs } = documents;
  let last = after;
  let runEnd = 0;
  let shift: number | undefined;
  for (const position of segment.decodePostings([postings])) {
    if (position >= runEnd) {
      const index = lastAtMost(runs.length, position, (at) => runs[at].firstPosition);
      runEnd = runs[index].firstPosition + runs[index].positions;
      shift = shifts[index];
    }
    if (shift === undefined) continue;
    gaps.add(position + shift - last);
    last = position + shift;
  }
  return last;
}

async function copyDocuments(inputs: readonly Input[], writer: DocumentWriter, run: Lifecycle): Promise<Extent> {
  for (const input of inputs) {
    const { segment, documents } = input;
    for (const { firstDocument, documents: count, positions } of liveRuns(input)) {
      let copied = 0;
      for (let document = firstDocument; document < firstDocument + count; document++) {
        const length = documents.lengthOf(document);
        writer.add(length, documents.factsOf(document));
        copied += length;
        if (copied > positions) break;
        if (document % DOCUMENTS_A_BLOCK === 0) await run.yieldIfDue();
      }
      if (copied !== positions) throw damaged(segment.path, "its documents' lengths differ from the manifest's");
    }
  }
  return writer.finish();
}

function liveRuns({ documents, shifts }: Input): PlacedRun[] {
  return documents.runs.filter((_, index) => shifts[index] !== undefined);
}

/** Neighbouring runs with the same source and storage become one. */
function joinRuns(runs: readonly SourceRun[]): SourceRun[] {
  const joined: { -readonly [Key in keyof SourceRun]: SourceRun[Key] }[] = [];
  for (const { source, storage, documents, positions } of runs) {
    const last = joined.at(-1);
    if (last?.source === source && last.storage === storage) {
      last.documents += documents;
      last.positions += positions;
    } else joined.push({ source, storage, documents, positions });
  }
  return joined;
}
