import { DataError, type Place } from "../../core/errors/errors.js";
import { AT, BANG, DEL, GREATER, HASH, SPACE } from "../../kernels/ascii.js";

export function describeByte(byte: number): string {
  if (byte === SPACE) return "a space";
  return byte > SPACE && byte < DEL
    ? `"${String.fromCharCode(byte)}"`
    : `the byte 0x${byte.toString(16).padStart(2, "0")}`;
}

/** The error for text before a file's first FASTA header. */
export function notFasta(first: number, place: Place): DataError {
  if (first === AT) {
    return new DataError("BAD_FASTA", "this looks like FASTQ, not FASTA", {
      ...place,
      hint: "Read it with --from fastq.",
    });
  }
  return new DataError("BAD_FASTA", "there is text before the first header, a line that begins with >", {
    ...place,
    hint: "If it is a note, --comments skips it. If the input is not FASTA, name its format with --from.",
  });
}

export function badBase(byte: number, place: Place, advice?: string): DataError {
  let hint = advice ?? "Fix that line, or set such records aside with --rejects.";
  if (byte === HASH || byte === BANG) hint = "If the line is a comment, --comments skips it.";
  else if (byte === GREATER)
    hint = "A header must begin its line. Were two files joined without a line end between them?";
  else if (byte > DEL) hint = "Bases are ASCII. If this is not UTF-8 text, name its encoding with --encoding.";
  return new DataError("BAD_FASTA", `${describeByte(byte)} cannot be part of a sequence`, { ...place, hint });
}
