import { isAscii, isUtf8 } from "node:buffer";
import type { PageHeader } from "hyparquet";
import { allRows } from "../../core/columns/rows.js";
import type { HeapBytes } from "../../kernels/instance.js";
import { CELL_NON_ASCII, STRING } from "../../kernels/layout.js";
import type { Decoder, StoredPage } from "./data-page.js";
import { decompressed, dictionaryIds, LENGTH_BYTES, NULL_ID, splitPage, viewOf, withNulls } from "./data-page.js";
import type { Levels } from "./levels.js";
import { load } from "./libraries.js";

/** Strings in Parquet's PLAIN encoding, each after its length. They stay as bytes until a record needs one. */
export class Strings {
  /** Where the length of each string is, and where the last string ends. */
  readonly offsets: Int32Array;
  readonly cellType: number;
  private decoded: (string | undefined)[] | undefined;

  /** It overwrites the lengths with zeros, so that all the bytes are UTF-8 exactly if each string is. */
  constructor(
    readonly bytes: Buffer,
    readonly count: number,
    readonly isDictionary = false,
  ) {
    if (!(count >= 0 && count * LENGTH_BYTES <= bytes.length)) throw new Error("a page lacks some values");
    const offsets = new Int32Array(count + 1);
    const view = viewOf(bytes);
    let at = 0;
    for (let id = 0; id < count; id++) {
      const length = view.getUint32(at, true);
      view.setUint32(at, 0);
      at += LENGTH_BYTES + length;
      offsets[id + 1] = at;
    }
    if (at > bytes.length) throw new Error("a string runs past its page's end");
    this.offsets = offsets;
    this.cellType = isAscii(bytes.subarray(0, at)) ? STRING : STRING | CELL_NON_ASCII;
    if (this.cellType !== STRING && !isUtf8(bytes.subarray(0, at))) throw new Error("a string is not UTF-8");
  }

  value(id: number): string | null {
    if (id === NULL_ID) return null;
    if (!this.isDictionary) return this.decode(id);
    this.decoded ??= new Array(this.count);
    this.decoded[id] ??= this.decode(id);
    return this.decoded[id];
  }

  private decode(id: number): string {
    return (this.bytes as HeapBytes).utf8Slice(this.offsets[id] + LENGTH_BYTES, this.offsets[id + 1]);
  }
}

/** Consecutive entries of a column of strings. */
export interface TextRun extends Levels {
  readonly strings: Strings;
  /** A flat column has the index of a string, or `NULL_ID`, for each row. A nested one has only those of its values. */
  readonly ids: Int32Array;
}

/** A function that decodes the pages of a column of strings in order. It gives nothing for a dictionary. */
export function textDecoder(isFlat: boolean): (page: StoredPage) => TextRun | undefined {
  let dictionary = new Strings(Buffer.alloc(0), 0);
  return (page) => {
    const { header } = page;
    if (header.type === "DICTIONARY_PAGE") {
      dictionary = new Strings(decompressed(page, 0), header.dictionary_page_header?.num_values ?? -1, true);
      return undefined;
    }
    const { encoding } = header.data_page_header ?? header.data_page_header_v2 ?? {};
    const isIndexed = encoding?.endsWith("_DICTIONARY");
    if (!isIndexed && encoding !== "PLAIN") return otherEncoding(page.body, header, page.decoder);
    const split = splitPage(page);
    const { entries, count, values, definitionLevels, repetitionLevels } = split;
    const strings = isIndexed ? dictionary : new Strings(values, count);
    const ids = isIndexed ? dictionaryIds(split, dictionary.count) : allRows(entries).slice();
    return isFlat
      ? { strings, ids: withNulls(ids, split) }
      : { strings, ids: ids.subarray(0, count), definitionLevels, repetitionLevels };
  };
}

function otherEncoding(body: Uint8Array, header: PageHeader, decoder: Decoder): TextRun {
  const { readPage } = load("hyparquet/src/column.js");
  const { data, ...levels } = readPage({ view: viewOf(body), offset: 0 }, header, decoder, undefined, 0);
  const values = data as (Uint8Array | null)[];
  if (values.includes(undefined as never)) throw new Error("a page lacks some values");
  const bytes = Buffer.allocUnsafe(values.reduce((size, value) => size + (value ? LENGTH_BYTES + value.length : 0), 0));
  let at = 0;
  let count = 0;
  const ids = Int32Array.from(values, (value) => {
    if (!value) return NULL_ID;
    at = bytes.writeUInt32LE(value.length, at);
    bytes.set(value, at);
    at += value.length;
    return count++;
  });
  return { ...levels, strings: new Strings(bytes, count), ids };
}
