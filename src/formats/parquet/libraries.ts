import type { ByteWriter } from "hyparquet-writer";
import { library } from "../../core/library.js";

/** The modules that are used. The libraries' own entry points are asynchronous, and work on whole row groups. */
interface Modules {
  "hyparquet/src/assemble.js": typeof import("hyparquet/src/assemble.js");
  "hyparquet/src/column.js": typeof import("hyparquet/src/column.js");
  "hyparquet/src/convert.js": typeof import("hyparquet/src/convert.js");
  "hyparquet/src/datapage.js": typeof import("hyparquet/src/datapage.js");
  "hyparquet/src/metadata.js": typeof import("hyparquet/src/metadata.js");
  "hyparquet/src/plain.js": typeof import("hyparquet/src/plain.js");
  "hyparquet-compressors": typeof import("hyparquet-compressors");
  "hyparquet-writer/src/bytewriter.js": typeof import("hyparquet-writer/src/bytewriter.js");
  "hyparquet-writer/src/datapage.js": typeof import("hyparquet-writer/src/datapage.js");
  "hyparquet-writer/src/dremel.js": typeof import("hyparquet-writer/src/dremel.js");
  "hyparquet-writer/src/encoding.js": typeof import("hyparquet-writer/src/encoding.js");
  "hyparquet-writer/src/metadata.js": typeof import("hyparquet-writer/src/metadata.js");
  "hyparquet-writer/src/plain.js": typeof import("hyparquet-writer/src/plain.js");
  hysnappy: typeof import("hysnappy");
}

const loaded: Partial<Modules> = {};

export function load<Name extends keyof Modules>(name: Name): Modules[Name] {
  loaded[name] ??= library<Modules[Name]>(name);
  return loaded[name] as Modules[Name];
}

export const newOutput = (): ByteWriter => new (load("hyparquet-writer/src/bytewriter.js").ByteWriter)();

let compressor: ((bytes: Uint8Array) => Uint8Array) | undefined;

export function snappy(bytes: Uint8Array): Uint8Array {
  compressor ??= load("hysnappy").snappyCompressor();
  return compressor(bytes);
}
