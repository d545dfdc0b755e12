/** The kernels in `assembly/parquet-writing/`, which documents them. */
export interface ParquetWritingKernels {
  defineCells(cell: number, count: number, parents: number, out: number): number;
  defineNumbers(validity: number, count: number, parents: number, out: number): number;
  storeFloatNumbers(at: number, validity: number, count: number, out: number, width: number): number;
  storeScaledNumbers(
    at: number,
    validity: number,
    count: number,
    out: number,
    width: number,
    factor: number,
    below: number,
    above: number,
  ): number;
  storeTexts(cell: number, count: number, out: number): number;
  storeBooleans(cell: number, count: number, out: number): number;
  storeScaled(
    cell: number,
    count: number,
    out: number,
    width: number,
    point: number,
    types: number,
    scale: number,
    below: number,
    above: number,
  ): number;
  storeFloats(cell: number, count: number, out: number, width: number, point: number): number;
  storeDates(cell: number, count: number, out: number): number;
  storeTimestamps(cell: number, count: number, out: number, scale: number, isUtc: number): number;
  splitObjects(cell: number, count: number, keys: number, keyCount: number, out: number): number;
  mostEntries(cell: number, count: number): number;
  splitArrays(
    cell: number,
    count: number,
    definitions: number,
    repetitions: number,
    depth: number,
    out: number,
    outDefinitions: number,
    outRepetitions: number,
  ): number;
  buildDictionary(
    at: number,
    count: number,
    width: number,
    most: number,
    slots: number,
    bits: number,
    seed: number,
    ids: number,
    out: number,
  ): number;
  findNumberRange(at: number, end: number, width: number, isSigned: number, isFloat: number, out: number): void;
  findByteRange(at: number, end: number, width: number, isSigned: number, out: number): void;
  encodeLevels(at: number, count: number, bits: number, out: number): number;
  encodeIds(at: number, count: number, bits: number, out: number): number;
  packBooleans(at: number, count: number, out: number): number;
  startSnappy(length: number, out: number): number;
  compressSnappy(at: number, end: number, table: number, out: number): number;
}
