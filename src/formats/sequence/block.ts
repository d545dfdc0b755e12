import { SpanBlock, type Spans } from "../../core/batch/span-block.js";
import { heap } from "../../kernels/instance.js";
import {
  BASES,
  BASES_END,
  DESCRIPTION,
  END,
  FLAGS,
  HEADER_END,
  ID,
  ID_END,
  NON_ASCII,
  PLUS,
  PLUS_END,
  QUALITY,
  SEQUENCE_ROW,
  START,
} from "../../kernels/layout.js";

/** A FASTA record. The id is the header's first word and the description is the rest. */
export interface FastaRecord {
  id: string;
  description: string;
  sequence: string;
}

/** A FASTQ record: `quality` has one character for each base. */
export interface FastqRecord extends FastaRecord {
  quality: string;
}

/** The least that a stage for sequences needs of a record. */
export interface Sequenced {
  sequence: string;
  quality?: string;
}

/** The marks between which each field lies. */
const COLUMNS = new Map<string, readonly [number, number]>([
  ["id", [ID, ID_END]],
  ["description", [DESCRIPTION, HEADER_END]],
  ["sequence", [BASES, BASES_END]],
  ["quality", [QUALITY, END]],
]);

/** FASTA or FASTQ records as bytes, with their bases joined. Each piece of a record has its whole header. */
export class SequenceBlock extends SpanBlock<FastaRecord> {
  readonly stride = SEQUENCE_ROW;
  readonly streams = true;

  constructor(
    spans: Spans,
    readonly format: "fasta" | "fastq",
  ) {
    super(spans);
  }

  /** The marks around a field, if these records have it. */
  column(field: string): readonly [number, number] | undefined {
    return field === "quality" && this.format === "fasta" ? undefined : COLUMNS.get(field);
  }

  record(row: number): FastaRecord {
    return this.build(row, (start, end) => heap.bytes.latin1Slice(start, end));
  }

  reader(): (row: number) => FastaRecord {
    const ascii = this.ascii.bind(this);
    return (row) => this.build(row, ascii);
  }

  protected override ownText(row: number): Uint8Array {
    const part = (before: string, from: number, to: number): Buffer[] => [
      Buffer.from(before),
      this.bytes(row, from, to),
    ];
    const head = [...part(this.format === "fasta" ? ">" : "@", START, HEADER_END), ...part("\n", BASES, BASES_END)];
    if (this.format === "fasta") return Buffer.concat(head);
    return Buffer.concat([...head, ...part("\n+", PLUS, PLUS_END), ...part("\n", QUALITY, END)]);
  }

  private build(row: number, ascii: (start: number, end: number) => string): FastaRecord | FastqRecord {
    const at = this.rowIndex(row);
    const { words } = heap;
    const wide = words[at + FLAGS] & NON_ASCII;
    const id = wide ? this.text(row, ID, ID_END) : ascii(words[at + ID], words[at + ID_END]);
    const description = wide
      ? this.text(row, DESCRIPTION, HEADER_END)
      : ascii(words[at + DESCRIPTION], words[at + HEADER_END]);
    const sequence = ascii(words[at + BASES], words[at + BASES_END]);
    if (this.format === "fasta") return { id, description, sequence };
    return { id, description, sequence, quality: ascii(words[at + QUALITY], words[at + END]) };
  }
}
