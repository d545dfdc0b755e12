import { coversFields } from "../../core/batch/block.js";
import type { Extent } from "../../core/batch/span-block.js";
import { SpanBlock } from "../../core/batch/span-block.js";
import { Column } from "../../core/columns/column.js";
import { concatenated, gather } from "../../core/columns/text.js";
import type { FieldPath } from "../../core/values/fields.js";
import type { Arena } from "../../kernels/arena.js";
import { heap } from "../../kernels/instance.js";
import {
  BASES,
  BASES_END,
  BASIC_ROW,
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

/** The marks between which each field lies. */
const COLUMNS = new Map<string, readonly [number, number]>([
  ["id", [ID, ID_END]],
  ["description", [DESCRIPTION, HEADER_END]],
  ["sequence", [BASES, BASES_END]],
  ["quality", [QUALITY, END]],
]);

const FASTQ_FIELDS = [...COLUMNS.keys()];
const FASTA_FIELDS = FASTQ_FIELDS.slice(0, -1);

/** FASTA or FASTQ records as bytes, with their bases joined. Each piece of a record has its whole header. */
export class SequenceBlock extends SpanBlock<FastaRecord> {
  readonly kind = "sequence";
  readonly stride = SEQUENCE_ROW;
  override readonly marks = SEQUENCE_ROW - BASIC_ROW;
  override readonly pieceStart = BASES;
  readonly streamedField = ["sequence"];
  readonly fieldNames: readonly string[];

  constructor(
    extent: Extent,
    readonly format: "fasta" | "fastq",
  ) {
    super(extent, { format, streams: true });
    this.fieldNames = format === "fasta" ? FASTA_FIELDS : FASTQ_FIELDS;
  }

  movedTo(extent: Extent): SequenceBlock {
    return new SequenceBlock(extent, this.format);
  }

  spans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined {
    if (paths.some((path) => path.length === 0)) return undefined;
    return paths.map((path) => {
      const marks = this.fieldNames.includes(path.join(".")) && COLUMNS.get(path[0]);
      return marks ? gather(this, rows, arena, ...marks) : Column.missing(rows.length, arena);
    });
  }

  tableSpans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined {
    return coversFields(paths, this.fieldNames) ? this.spans(paths, rows, arena) : undefined;
  }

  /** `sequence-header` is the header line without its first character, and `fastq` is the whole record. */
  sourceText(syntax: string, rows: Int32Array, arena: Arena): Column | undefined {
    const between = (from: number, to: number): Column => gather(this, rows, arena, from, to);
    if (syntax === "sequence-header") return between(START, HEADER_END);
    if (syntax !== "fastq" || this.format !== "fastq") return undefined;
    const header = ["@", between(START, HEADER_END), "\n"];
    const rest = [between(BASES, BASES_END), "\n+", between(PLUS, PLUS_END), "\n", between(QUALITY, END)];
    return concatenated([...header, ...rest], rows.length, arena, "\n");
  }

  record(row: number): FastaRecord {
    return this.build(row, (start, end) => heap.bytes.latin1Slice(start, end));
  }

  reader(rows: Int32Array): (index: number) => FastaRecord {
    const ascii = (start: number, end: number): string => this.decoder.slice(start, end);
    return (index) => this.build(rows[index], ascii);
  }

  override ownText(row: number): Uint8Array {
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
