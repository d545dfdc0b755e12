import { isPlainObject } from "../core/values/fields.js";
import { DOCUMENTS_A_BLOCK, MAX_POSITIONS, SEGMENT_NAME, TABLE_ROW_BYTES } from "./format.js";

// A checksum shows only that the manifest is as it was written. These checks make sure that whatever wrote it left
// nothing that would make a reader crash, loop or allocate more than the size of the index.

/** Describes what is wrong with a parsed manifest, or returns `undefined` if nothing is. */
export function manifestFault(manifest: unknown): string | undefined {
  if (!isPlainObject(manifest)) return "the manifest is not an object";
  const { settings, nextSource, sources, segments } = manifest;
  if (!areSettings(settings)) return "the manifest's settings are invalid";
  if (!isCount(nextSource)) return "the manifest's nextSource is invalid";
  if (!isListOf(sources, (source) => isSource(source, nextSource)) || !areDistinct(sources, "id"))
    return "the manifest's sources are invalid";
  if (!isListOf(segments, (segment) => isSegment(segment, nextSource)) || !areDistinct(segments, "name"))
    return "the manifest's segments are invalid";
  return undefined;
}

function areSettings(settings: unknown): boolean {
  if (!isPlainObject(settings)) return false;
  const { field, foldAccents, stopWords, ignoreFormatCharacters } = settings;
  return (
    (field === undefined || (isListOf(field, isName) && field.length > 0)) &&
    typeof foldAccents === "boolean" &&
    isListOf(stopWords, (word) => typeof word === "string") &&
    (ignoreFormatCharacters === undefined || ignoreFormatCharacters === true)
  );
}

function isSource(source: unknown, nextSource: number): boolean {
  if (!isPlainObject(source) || !isCount(source.id, nextSource - 1) || typeof source.name !== "string") return false;
  const { file } = source;
  if (file === undefined) return true;
  return (
    isPlainObject(file) &&
    isName(file.path) &&
    !file.path.includes("\0") &&
    isCount(file.size) &&
    typeof file.changed === "number" &&
    typeof file.recipe === "string"
  );
}

function isSegment(segment: unknown, nextSource: number): boolean {
  if (!isPlainObject(segment)) return false;
  const { name, size, crc, runs, termIndex, documentIndex } = segment;
  if (!isName(name) || !SEGMENT_NAME.test(name) || !isCount(size) || !isCount(crc)) return false;
  if (!isExtent(termIndex, size) || !isExtent(documentIndex, size) || !Array.isArray(runs)) return false;
  let [documents, positions] = [0, 0];
  for (const run of runs as unknown[]) {
    if (!isPlainObject(run) || !isCount(run.source, nextSource - 1)) return false;
    if (run.storage !== "line" && run.storage !== "json" && run.storage !== "stored") return false;
    if (!isCount(run.documents) || run.documents === 0 || !isCount(run.positions)) return false;
    documents += run.documents;
    positions += run.positions;
  }
  const tableSize = Math.ceil(documents / DOCUMENTS_A_BLOCK) * TABLE_ROW_BYTES;
  return documents > 0 && positions <= MAX_POSITIONS && documentIndex[1] === tableSize;
}

function isExtent(extent: unknown, size: number): extent is number[] {
  if (!Array.isArray(extent) || extent.length !== 3) return false;
  const [offset, length, crc]: unknown[] = extent;
  return isCount(offset, size) && isCount(length, size - offset) && isCount(crc);
}

function isCount(value: unknown, max = Number.MAX_SAFE_INTEGER): value is number {
  return typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= max;
}

function isName(value: unknown): value is string {
  return typeof value === "string" && value !== "";
}

function isListOf(value: unknown, isItem: (item: unknown) => boolean): value is unknown[] {
  return Array.isArray(value) && value.every((item) => isItem(item));
}

function areDistinct(items: readonly unknown[], key: string): boolean {
  return new Set(items.map((item) => isPlainObject(item) && item[key])).size === items.length;
}
