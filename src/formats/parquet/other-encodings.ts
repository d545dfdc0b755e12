import type { DataPageHeader, Encoding } from "hyparquet";
import { heap } from "../../kernels/instance.js";
import { copyBytes, ownCopy, type Scratch } from "../../kernels/scratch.js";
import { LENGTH_BYTES } from "./data-page.js";
import { pageTooLarge } from "./errors.js";
import type { Leaf } from "./fields.js";
import { load } from "./libraries.js";
import { LARGEST_PAGE } from "./pages.js";

/** Has the library decode a page's values in one of the rarer encodings, and puts them in some memory as PLAIN. */
export function asPlain(bytes: Buffer, encoding: Encoding, count: number, leaf: Leaf, into: Scratch): Buffer {
  const reserve = (size: number): Buffer => {
    if (size > LARGEST_PAGE) throw pageTooLarge(leaf.name, LARGEST_PAGE);
    const address = into.reserve(size);
    return heap.bytes.subarray(address, address + size);
  };
  if (count === 0) return reserve(0);
  if (count * LENGTH_BYTES > LARGEST_PAGE) throw pageTooLarge(leaf.name, LARGEST_PAGE);
  const { element } = leaf;
  // With only the root in its path, the library expects no levels. The copy ends where the page does.
  const decoder = { type: element.type, element, schemaPath: leaf.path.slice(0, 1) };
  const header = { encoding, num_values: count } as DataPageHeader;
  const { dataPage: values } = load("hyparquet/src/datapage.js").readDataPage(ownCopy(bytes), header, decoder as never);
  if (!Array.isArray(values)) {
    const plain = reserve(values.byteLength);
    copyBytes(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), plain, 0);
    return plain;
  }
  const strings: unknown[] = Array.from(values);
  if (!strings.every((value) => value instanceof Uint8Array)) throw new Error("a page lacks some values");
  const prefix = element.type === "BYTE_ARRAY" ? LENGTH_BYTES : 0;
  const plain = reserve(strings.reduce((size, { length }) => size + prefix + length, 0));
  let at = 0;
  for (const string of strings) {
    if (prefix > 0) plain.writeUInt32LE(string.length, at);
    plain.set(string, at + prefix);
    at += prefix + string.length;
  }
  return plain;
}
