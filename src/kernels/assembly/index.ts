export { splitAccessLines } from "./access-log";
export { trimAdapters } from "./adapter";
export { countGc, countLetters, reverseBytes, reverseComplement, wrap } from "./bases";
export { countAtLeast, hasByteOf } from "./byte-classes";
export {
  areAdjacentLines,
  concatCells,
  fillCells,
  gatherCells,
  longestCell,
  markNulls,
  takeCells,
  takeCellsOrNull,
  totalLength,
  typesIn,
} from "./columns/cells";
export { appendEntries, copySortedEntries, indexEntries } from "./columns/entries";
export { countIds, countNullCodes, lookUpDoubles, sumByIds, translateCodes } from "./columns/groups";
export { assignIds, rehash } from "./columns/hash-table";
export { joinKeys, numericKeys } from "./columns/keys";
export { formatNumbers } from "./columns/number-text";
export { parseNumbers } from "./columns/numbers";
export { findLinesWith, markCellsWith } from "./columns/search";
export { compareBytes, compareKeys, sortSome } from "./columns/sort";
export { scanStatistics } from "./columns/statistics";
export { markValid, takeWords } from "./columns/take-numbers";
export { arePlainNumbers, retypeStrings } from "./columns/typed-cells";
export { unescapeCells } from "./columns/unescape";
export { copy, latin1ToUtf8, move } from "./copy";
export { scanTable, splitCells, splitUnquotedCells } from "./csv";
export { includeQuotes, writeTableRows } from "./csv-writer";
export { findMatches, writeSequences } from "./deflate";
export { copyBases, scanFasta, splitHeader } from "./fasta";
export { scanFastq } from "./fastq";
export { flattenObjects } from "./json/flatten";
export { findJsonFields, scanJson } from "./json/json";
export { gatherJsonCells, normaliseCells } from "./json/json-cells";
export { writeJsonArrays, writeJsonObjects } from "./json/json-writer";
export { countCodePoints, countLines, indexLines, spreadLines } from "./lines";
export { copyMatches, findMotif, firstTOrU } from "./motif";
export { encodeBases, translateCodons } from "./nucleotides";
export { countLevel, findRowStart, itemOffsets, markAbsent, slotLevels, valueIndexes } from "./parquet-reading/levels";
export {
  markNonAscii,
  plainNumbers,
  plainStrings,
  spellDates,
  spellDecimals,
  spellTimestamps,
} from "./parquet-reading/plain";
export { readRuns } from "./parquet-reading/runs";
export { readSnappy } from "./parquet-reading/snappy";
export { encodeIds, encodeLevels, packBooleans } from "./parquet-writing/bit-packing";
export {
  defineCells,
  storeBooleans,
  storeDates,
  storeFloats,
  storeScaled,
  storeTexts,
  storeTimestamps,
} from "./parquet-writing/cell-values";
export { buildDictionary } from "./parquet-writing/dictionary";
export { mostEntries, splitArrays, splitObjects } from "./parquet-writing/json-members";
export { findByteRange, findNumberRange } from "./parquet-writing/ranges";
export { compressSnappy, startSnappy } from "./parquet-writing/snappy";
export { defineNumbers, storeFloatNumbers, storeScaledNumbers } from "./parquet-writing/vector-values";
export { shortenSpans, takeRows, trimQualities } from "./trim";
export { countVisible, skipEvenLines } from "./widths";
