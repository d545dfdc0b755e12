import type { Storage } from "./format.js";
import { TermTable, withRoom } from "./term-table.js";

// The numbers kept for each document.
export const POSITIONS = 0;
export const LINE = 1;
export const RECORD = 2;
/** In its file, or in the stored text. */
export const OFFSET = 3;
export const LENGTH = 4;
export const DIGEST = 5;
export const DOCUMENT = 6;

/** What a term costs when the segment is written: its slots, its string, its counters. */
const TERM_BYTES = 140;
/** A position is a term's number now, and up to three bytes of postings later. */
const POSITION_BYTES = 7;

export interface GatheredRun {
  readonly file: string | undefined;
  readonly storage: Storage;
  documents: number;
}

/** The contents of a segment before it is written, as plain data. */
export interface Gathered {
  /** The distinct terms, each followed by a space. */
  readonly terms: Uint8Array;
  /** The number of the term at each position. */
  readonly numbers: Int32Array;
  readonly documents: Float64Array;
  readonly runs: readonly GatheredRun[];
  readonly stored: Uint8Array;
}

/** Buffers documents in memory until they are written as a segment. */
export class Gathering {
  private readonly table = new TermTable();
  private numbers: Int32Array;
  private documents: Float64Array;
  private stored: Uint8Array = new Uint8Array(0);
  private runs: GatheredRun[] = [];
  private positionCount = 0;
  private documentCount = 0;
  private storedSize = 0;

  /** Allocates for `expected` bytes at once, since pages that are never touched cost nothing. */
  constructor(private readonly expected: number) {
    this.numbers = new Int32Array(Math.ceil(expected / POSITION_BYTES));
    this.documents = new Float64Array(Math.ceil(expected / 8));
  }

  /** The memory that it takes, and will take to write. */
  get size(): number {
    const terms = this.table.count * TERM_BYTES + this.table.text.length * 3;
    return terms + this.positionCount * POSITION_BYTES + this.documentCount * DOCUMENT * 8 + this.storedSize;
  }

  /** Adds a document from the bytes of its terms. Then `locate` or `store` must say where its text is. */
  add(bytes: Uint8Array, start: number, end: number, line: number, record: number): void {
    const before = this.positionCount;
    this.makeRoom(((end - start) >> 1) + 1, 1);
    this.positionCount = this.table.read(bytes, start, end, this.numbers, before);
    const at = this.documentCount++ * DOCUMENT;
    this.documents[at + POSITIONS] = this.positionCount - before;
    this.documents[at + LINE] = line;
    this.documents[at + RECORD] = record;
  }

  locate(file: string | undefined, storage: Storage, offset: number, length: number, digest: number): void {
    const at = (this.documentCount - 1) * DOCUMENT;
    this.documents[at + OFFSET] = offset;
    this.documents[at + LENGTH] = length;
    this.documents[at + DIGEST] = digest;
    this.extend({ file, storage, documents: 1 });
  }

  store(file: string | undefined, text: Uint8Array): void {
    this.locate(file, "stored", this.storedSize, text.length, 0);
    this.keep(text);
  }

  /** Appends a part's documents. `lines` and `records` come before the part, and `file` replaces its file's name. */
  join(part: Gathered, lines: number, records: number, file: string | undefined): void {
    const renumbered = new Int32Array(part.terms.length >> 1);
    this.table.read(part.terms, 0, part.terms.length, renumbered, 0);
    this.makeRoom(part.numbers.length, part.documents.length / DOCUMENT);
    const { numbers, documents, positionCount } = this;
    for (let at = 0; at < part.numbers.length; at++) numbers[positionCount + at] = renumbered[part.numbers[at]];
    this.positionCount += part.numbers.length;
    documents.set(part.documents, this.documentCount * DOCUMENT);
    for (const run of part.runs) {
      for (let left = run.documents; left > 0; left--) {
        const at = this.documentCount++ * DOCUMENT;
        documents[at + LINE] &&= documents[at + LINE] + lines;
        documents[at + RECORD] &&= documents[at + RECORD] + records;
        if (run.storage === "stored") documents[at + OFFSET] += this.storedSize;
      }
      this.extend({ ...run, file: file ?? run.file });
    }
    this.keep(part.stored);
  }

  /** Views of what it holds, valid until more is added. */
  contents(): Gathered {
    return {
      terms: this.table.text,
      numbers: this.numbers.subarray(0, this.positionCount),
      documents: this.documents.subarray(0, this.documentCount * DOCUMENT),
      runs: this.runs,
      stored: this.stored.subarray(0, this.storedSize),
    };
  }

  clear(): void {
    this.table.clear();
    this.runs = [];
    this.positionCount = this.documentCount = this.storedSize = 0;
  }

  private makeRoom(positions: number, documents: number): void {
    this.numbers = withRoom(this.numbers, this.positionCount + positions, newNumbers);
    this.documents = withRoom(this.documents, (this.documentCount + documents) * DOCUMENT, newDocuments);
  }

  private keep(text: Uint8Array): void {
    this.stored = withRoom(
      this.stored,
      this.storedSize + text.length,
      (size) => new Uint8Array(Math.max(size, this.expected)),
    );
    this.stored.set(text, this.storedSize);
    this.storedSize += text.length;
  }

  private extend(run: GatheredRun): void {
    const last = this.runs[this.runs.length - 1];
    if (last && last.file === run.file && last.storage === run.storage) last.documents += run.documents;
    else this.runs.push(run);
  }
}

const newNumbers = (size: number): Int32Array => new Int32Array(size);
const newDocuments = (size: number): Float64Array => new Float64Array(size);
