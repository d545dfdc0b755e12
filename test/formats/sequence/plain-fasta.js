import fc from "fast-check";

const joined = (parts, maxLength) => fc.array(fc.constantFrom(...parts), { maxLength }).map((some) => some.join(""));
const header = joined(["p", "chr1|", " ", "\t", ">", ";", "é", "a-rather-long-name"], 6).map((text) => `>${text}`);
const basesLine = joined(["A", "cg", "N-", "*", ".", "7", " ", "\t", "ACGTACGTACGTACGTA"], 8);
const ended = (line) => fc.tuple(line, fc.constantFrom("\n", "\r\n")).map((parts) => parts.join(""));
const body = fc.array(ended(fc.oneof(basesLine, basesLine, fc.constant("; note >x"))), { maxLength: 5 });

/** Valid but untidy FASTA that begins with a header and ends with a line end. */
export const fastaTexts = fc.array(fc.tuple(ended(header), body)).map((records) => records.flat(2).join(""));

/** The plain twin of the FASTA reader. Each record comes with the line of its header, counting from 0. */
export function plainFasta(text) {
  const found = [];
  for (const [line, content] of text.split(/\r?\n/).entries()) {
    const [, id, description] = /^>[ \t]*([^ \t]*)[ \t]*(.*)$/.exec(content) ?? [];
    if (id !== undefined) found.push({ line, record: { id, description, sequence: "" } });
    else if (!/^;|^$/.test(content)) found.at(-1).record.sequence += content.replace(/[ \t]/g, "");
  }
  return found;
}
