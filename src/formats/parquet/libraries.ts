import type { ByteWriter } from "hyparquet-writer";
import { library } from "../../core/library.js";

/** The modules that are used. The libraries' own entry points are asynchronous, and work on whole row groups. */
interface Modules {
  fzstd: typeof import("fzstd");
  "hyparquet/src/assemble.js": typeof import("hyparquet/src/assemble.js");
  "hyparquet/src/column.js": typeof import("hyparquet/src/column.js");
  "hyparquet/src/constants.js": typeof import("hyparquet/src/constants.js");
  "hyparquet/src/convert.js": typeof import("hyparquet/src/convert.js");
  "hyparquet/src/datapage.js": typeof import("hyparquet/src/datapage.js");
  "hyparquet/src/metadata.js": typeof import("hyparquet/src/metadata.js");
  "hyparquet/src/plain.js": typeof import("hyparquet/src/plain.js");
  "hyparquet-compressors": typeof import("hyparquet-compressors");
  "hyparquet-writer/src/bytewriter.js": typeof import("hyparquet-writer/src/bytewriter.js");
  "hyparquet-writer/src/datapage.js": typeof import("hyparquet-writer/src/datapage.js");
  "hyparquet-writer/src/metadata.js": typeof import("hyparquet-writer/src/metadata.js");
  "hyparquet-writer/src/thrift.js": typeof import("hyparquet-writer/src/thrift.js");
  "hyparquet-writer/src/unconvert.js": typeof import("hyparquet-writer/src/unconvert.js");
}

const loaded: Partial<Modules> = {};

export function load<Name extends keyof Modules>(name: Name): Modules[Name] {
  loaded[name] ??= library<Modules[Name]>(name);
  return loaded[name] as Modules[Name];
}

export const newOutput = (): ByteWriter => new (load("hyparquet-writer/src/bytewriter.js").ByteWriter)();
