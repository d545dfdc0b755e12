import { Column } from "../../core/columns/column.js";
import { DictionaryColumn } from "../../core/columns/dictionary-column.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/instance.js";
import { LENGTH_BYTES } from "./data-page.js";
import type { PlainDecoder } from "./plain-decoder.js";
import { Runs } from "./runs.js";

const LACKS_VALUES = "a page lacks some values";

/** The values of a data page that are not null, from the next one on. */
export interface PageValues {
  read(count: number, arena: Arena): Column;
  skip(count: number, arena: Arena): void;
  /** About how many bytes the text of the next values takes, in a page that has some entries left. */
  bytesAhead(count: number, entriesLeft: number, arena: Arena): number;
}

/** A chunk's dictionary page. */
export interface Dictionary {
  readonly entries: Column;
  /** The bytes of its longest string. */
  readonly longest: number;
}

export function dictionaryOf(entries: Column): Dictionary {
  return { entries, longest: entries.vector ? 0 : kernels().longestCell(entries.address, entries.length) };
}

export function plainValues(bytes: Buffer, decoder: PlainDecoder): PageValues {
  let rest = bytes;
  return {
    read(count, arena): Column {
      const { column, size } = decoder.decode(rest, count, arena);
      rest = rest.subarray(size);
      return column;
    },
    skip(count, arena): void {
      rest = rest.subarray(decoder.sizeOf(rest, count, arena));
    },
    bytesAhead: (count, entriesLeft) => (rest.length * count) / entriesLeft,
  };
}

/** Codes into a dictionary. Their width in bits comes first. */
export function codedValues(bytes: Buffer, dictionary: Dictionary): PageValues {
  const end = bytes.byteOffset + bytes.length;
  const fault = "a value is not in its dictionary";
  return valuesOfRuns(
    Runs.between(bytes.byteOffset + 1, end, bytes[0] ?? 1, dictionary.entries.length, fault),
    dictionary,
  );
}

/** Booleans are codes too, into a dictionary of false and true. They are single bits, or runs after their length. */
export function booleanValues(bytes: Buffer, areRuns: boolean, dictionary: Dictionary): PageValues {
  const [start, end] = [bytes.byteOffset, bytes.byteOffset + bytes.length];
  const runs = areRuns
    ? Runs.between(start + LENGTH_BYTES, end, 1, 2, LACKS_VALUES)
    : Runs.ofBits(start, end, LACKS_VALUES);
  return valuesOfRuns(runs, dictionary);
}

export function booleanDictionary(arena: Arena): Dictionary {
  return dictionaryOf(Column.of([false, true], arena));
}

/** With entries no longer than this, it is not worth finding out which of them the next values are. */
const SHORT_ENTRY = 256;

function valuesOfRuns(runs: Runs, { entries, longest }: Dictionary): PageValues {
  return {
    read: (count, arena) => new DictionaryColumn({ codes: runs.read(arena.int32s(count), arena), entries }, arena),
    skip: (count, arena) => void runs.read(arena.int32s(count), arena),
    bytesAhead(count, _, arena): number {
      if (longest <= SHORT_ENTRY) return 0;
      const codes = runs.copy().read(arena.int32s(count), arena);
      return new DictionaryColumn({ codes, entries }, arena).totalLength();
    },
  };
}
