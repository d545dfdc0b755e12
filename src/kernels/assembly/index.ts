export { countGc, reverseBytes, reverseComplement, wrap } from "./bases";
export { copyBases, scanFasta, splitHeader } from "./fasta";
export { scanFastq } from "./fastq";
export { scanJson } from "./json";
export { countCodePoints, countLines, indexLines, spreadLines } from "./lines";
export { compareKeys, sortSome } from "./sort";
export { copy, latin1ToUtf8, move, weave, weaveSize } from "./weave";
export { countVisible, skipEvenLines } from "./widths";
