import type { ParquetWritingKernels } from "./parquet-writing.js";

/** The kernels in `assembly/`, which documents them. Every number is an address or a count; a flag is 0 or 1. */
export interface Kernels extends ParquetWritingKernels {
  countLetters(cell: number, count: number, sampled: number): number;
  countAtLeast(cell: number, count: number, least: number): number;
  hasByteOf(cell: number, count: number, set: number, beyondAscii: number): number;
  countGc(at: number, end: number): number;
  reverseBytes(start: number, end: number, out: number): void;
  reverseComplement(start: number, end: number, out: number): number;
  wrap(at: number, end: number, out: number, width: number, column: number): number;
  encodeBases(cell: number, count: number, outCell: number, out: number): void;
  translateCodons(at: number, count: number, step: number, table: number, out: number): void;
  findMotif(
    cells: number,
    count: number,
    index: number,
    from: number,
    probes: number,
    length: number,
    hits: number,
    maxHits: number,
  ): number;
  copyMatches(
    bases: number,
    hits: number,
    count: number,
    length: number,
    partner: number,
    cell: number,
    out: number,
  ): void;
  firstTOrU(at: number, end: number): number;
  areAdjacentLines(cell: number, count: number): number;
  concatCells(parts: number, partCount: number, count: number, out: number, row: number, trim: number): void;
  gatherCells(table: number, stride: number, rows: number, count: number, from: number, to: number, cell: number): void;
  fillCells(cell: number, count: number, start: number, end: number, type: number): void;
  markNulls(cell: number, count: number, text: number, length: number): void;
  takeCellsOrNull(cells: number, indexes: number, count: number, text: number, out: number): void;
  takeWords(values: number, indexes: number, count: number, out: number): void;
  markValid(indexes: number, count: number, out: number): void;
  longestCell(cell: number, count: number): number;
  takeCells(cells: number, indexes: number, count: number, out: number): void;
  totalLength(cell: number, count: number): number;
  typesIn(cell: number, count: number): number;
  copy(to: number, from: number, length: number): void;
  latin1ToUtf8(at: number, end: number, out: number): number;
  move(to: number, from: number, length: number): void;
  scanTable(at: number, end: number, dialect: number, row: number, maxRows: number): number;
  splitCells(
    table: number,
    rows: number,
    count: number,
    dialect: number,
    columns: number,
    columnCount: number,
    isPlain: number,
  ): void;
  splitUnquotedCells(
    table: number,
    rows: number,
    count: number,
    dialect: number,
    wanted: number,
    wantedCount: number,
    isPlain: number,
  ): void;
  findLinesWith(at: number, end: number, text: number, length: number, ignoresCase: number, row: number): number;
  markCellsWith(cell: number, count: number, text: number, length: number, ignoresCase: number, marks: number): void;
  findMatches(
    history: number,
    start: number,
    end: number,
    isQuick: number,
    tables: number,
    counts: number,
    out: number,
  ): number;
  writeSequences(at: number, sequence: number, sequencesEnd: number, codes: number, out: number, bit: number): number;
  includeQuotes(cell: number, count: number): void;
  flattenObjects(cell: number, count: number, prefix: number, hashes: number, out: number, limit: number): void;
  scanStatistics(cells: number, count: number, hashes: number, out: number): void;
  splitAccessLines(
    lines: number,
    count: number,
    cells: number,
    nullText: number,
    times: number,
    deferred: number,
  ): number;
  writeTableRows(
    columns: number,
    columnCount: number,
    count: number,
    delimiter: number,
    isTsv: number,
    out: number,
    cells: number,
  ): number;
  appendEntries(
    table: number,
    stride: number,
    rows: number,
    count: number,
    marks: number,
    keys: number,
    originals: number,
    places: number,
    layout: number,
    file: number,
    base: number,
    used: number,
    item: number,
  ): number;
  copySortedEntries(item: number, itemsEnd: number, out: number, limit: number): number;
  indexEntries(entry: number, end: number, marks: number, row: number, addresses: number, maxRows: number): number;
  copyBases(at: number, end: number, atLineStart: number, comments: number, out: number): number;
  scanFasta(
    at: number,
    end: number,
    final: number,
    comments: number,
    out: number,
    row: number,
    maxRows: number,
  ): number;
  splitHeader(start: number, end: number, row: number): void;
  scanFastq(at: number, end: number, final: number, row: number, maxRows: number): number;
  translateCodes(codes: number, count: number, slots: number, ids: number): number;
  countNullCodes(codes: number, count: number): number;
  lookUpDoubles(codes: number, count: number, entries: number, out: number): void;
  countIds(ids: number, count: number, counts: number): void;
  sumByIds(ids: number, values: number, count: number, totals: number): number;
  assignIds(table: number, cells: number, count: number, inserts: number, ids: number): void;
  rehash(table: number, old: number, oldCount: number): void;
  findJsonFields(
    table: number,
    stride: number,
    rows: number,
    count: number,
    fields: number,
    out: number,
    outStride: number,
  ): void;
  scanJson(
    at: number,
    end: number,
    between: number,
    maxDepth: number,
    fields: number,
    row: number,
    stride: number,
    maxRows: number,
  ): number;
  gatherJsonCells(
    table: number,
    stride: number,
    rows: number,
    count: number,
    slots: number,
    depth: number,
    exactSlot: number,
    cell: number,
  ): void;
  normaliseCells(cell: number, count: number, keepsSpelling: number): void;
  writeJsonArrays(items: number, offsets: number, count: number, out: number, cell: number): void;
  readSnappy(at: number, end: number, first: number, out: number, outEnd: number): number;
  readRuns(position: number, count: number, limit: number, out: number, asWords: number): number;
  countLevel(levels: number, count: number, level: number): number;
  findRowStart(levels: number, rows: number): number;
  slotLevels(
    repetitions: number,
    definitions: number,
    count: number,
    depth: number,
    present: number,
    out: number,
  ): number;
  itemOffsets(
    repetitions: number,
    definitions: number,
    count: number,
    depth: number,
    present: number,
    filled: number,
    out: number,
  ): number;
  markAbsent(cell: number, levels: number, count: number, level: number, parentLevel: number, text: number): void;
  valueIndexes(levels: number, count: number, level: number, out: number): void;
  plainStrings(at: number, end: number, count: number, cell: number): number;
  markNonAscii(cell: number, count: number): number;
  plainNumbers(stored: number, at: number, count: number, divisor: number, out: number): number;
  spellDecimals(
    stored: number,
    at: number,
    count: number,
    scale: number,
    type: number,
    cell: number,
    out: number,
  ): number;
  spellDates(at: number, count: number, cell: number, out: number): number;
  spellTimestamps(at: number, count: number, digits: number, isUtc: number, cell: number, out: number): number;
  writeJsonObjects(
    members: number,
    memberCount: number,
    count: number,
    omitsEmpty: number,
    out: number,
    cells: number,
  ): number;
  joinKeys(components: number, componentCount: number, count: number, out: number, cells: number): void;
  numericKeys(cells: number, count: number, types: number, commaTypes: number, out: number): number;
  countCodePoints(at: number, end: number): number;
  countLines(at: number, end: number): number;
  indexLines(at: number, end: number, row: number): void;
  spreadLines(row: number, count: number, out: number, room: number): number;
  formatNumbers(doubles: number, count: number, cell: number, out: number): void;
  trimAdapters(
    cell: number,
    count: number,
    size: number,
    masks: number,
    allowedErrors: number,
    column: number,
    lengths: number,
  ): void;
  takeRows(table: number, stride: number, rows: number, count: number, out: number): void;
  shortenSpans(row: number, stride: number, count: number, from: number, to: number, lengths: number): void;
  trimQualities(cell: number, count: number, threshold: number, lengths: number): void;
  parseNumbers(cell: number, count: number, commaTypes: number, out: number): number;
  compareBytes(a: number, aEnd: number, b: number, bEnd: number): number;
  compareKeys(a: number, b: number, offset: number): number;
  sortSome(stack: number, reverse: number, budget: number): number;
  arePlainNumbers(cell: number, count: number, point: number): number;
  retypeStrings(cell: number, count: number, newType: number): number;
  unescapeCells(cell: number, count: number, escapes: number, out: number): void;
  countVisible(at: number, end: number): number;
  skipEvenLines(at: number, end: number, bases: number, width: number): number;
}
