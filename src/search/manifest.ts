import { closeSync, existsSync, openSync, readdirSync, readFileSync, readSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../core/errors/errors.js";
import type { FieldPath } from "../core/values/fields.js";
import { onFile } from "../io/failures.js";
import { crc32, damaged, SEGMENT_NAME, type SegmentEntry, VERSION } from "./format.js";
import { manifestFault } from "./manifest-check.js";
import type { TokenizerSettings } from "./tokenizer.js";

export const MANIFEST = "manifest";
const FORMAT_1 = "millrace index 1\n";

export interface IndexSettings extends TokenizerSettings {
  readonly field?: FieldPath;
}

/** A file or stream that was indexed. Documents whose source is no longer listed are dead. */
export interface IndexedSource {
  readonly id: number;
  /** As it was given, and as hits show it. */
  readonly name: string;
  /** For a file: its path from the index's folder, its size and modification time, and a digest of the pipeline. */
  readonly file?: { readonly path: string; readonly size: number; readonly changed: number; readonly recipe: string };
}

/** The one file of an index that is ever replaced. It lists the current segments. */
export interface Manifest {
  readonly settings: IndexSettings;
  readonly nextSource: number;
  readonly sources: readonly IndexedSource[];
  readonly segments: readonly SegmentEntry[];
}

export function readManifest(folder: string): Manifest | undefined {
  const file = join(folder, MANIFEST);
  if (!existsSync(file)) return undefined;
  const bytes = onFile("read", file, () => readFileSync(file));
  const [head, version, rest] = /^millrace index (\d+)\n(.*)\n/.exec(bytes.toString("latin1", 0, 64)) ?? [];
  // An unrelated file with this name is not a damaged index: that error would advise removing its folder.
  if (!head && !readdirSync(folder).some((name) => SEGMENT_NAME.test(name))) return undefined;
  if (!head) throw damaged(file, "this is not the manifest of a Millrace index");
  if (Number(version) > VERSION) {
    throw new UsageError("NEWER_FORMAT", `this index has format ${version}, and this Millrace reads up to ${VERSION}`, {
      file,
      hint: "Upgrade Millrace.",
    });
  }
  const body = bytes.subarray(head.length);
  if (Number(version) < 1 || rest !== String(crc32(body))) throw damaged(file, "the manifest fails its checksum");
  const manifest = parseManifest(body.toString(), file);
  if (versionOf(manifest.settings) !== Number(version))
    throw damaged(file, "the manifest's format does not match its settings");
  return manifest;
}

/** Whether the index in a folder, or the one that would be made there, has the tokenizer of format 2. It reads one line. */
export function ignoresFormatCharacters(folder: string): true | undefined {
  const file = join(folder, MANIFEST);
  if (!existsSync(file)) return true;
  const start = Buffer.alloc(FORMAT_1.length);
  onFile("read", file, () => {
    const fd = openSync(file, "r");
    try {
      readSync(fd, start);
    } finally {
      closeSync(fd);
    }
  });
  return start.toString() === FORMAT_1 ? undefined : true;
}

function parseManifest(text: string, file: string): Manifest {
  let manifest: Manifest;
  try {
    manifest = JSON.parse(text);
  } catch {
    throw damaged(file, "the manifest is not JSON");
  }
  const fault = manifestFault(manifest);
  if (fault) throw damaged(file, fault);
  return manifest;
}

export function manifestBytes(manifest: Manifest): Buffer {
  const body = `${JSON.stringify(manifest)}\n`;
  return Buffer.from(`millrace index ${versionOf(manifest.settings)}\n${crc32(body)}\n${body}`);
}

/** An index keeps the format that it was made in. A reader of format 1 would split queries differently from format 2. */
function versionOf({ ignoreFormatCharacters }: IndexSettings): number {
  return ignoreFormatCharacters ? 2 : 1;
}
