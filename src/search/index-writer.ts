import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  realpathSync,
  rmdirSync,
  rmSync,
  statSync,
} from "node:fs";
import { join, relative } from "node:path";
import { UsageError } from "../core/errors/errors.js";
import { DEFAULT_MEMORY, type Run } from "../core/runtime/run.js";
import { syncLater, writeAll } from "../io/descriptors.js";
import { ioFailure, onFile } from "../io/failures.js";
import { AtomicFile, syncFolder } from "../io/output/atomic-file.js";
import { isLock, lockFolder } from "../io/output/lock.js";
import { beforeExit } from "../io/process/exit-hooks.js";
import { SEGMENT_NAME, type SegmentEntry } from "./format.js";
import type { Gathered } from "./gathering.js";
import {
  type IndexedSource,
  type IndexSettings,
  MANIFEST,
  type Manifest,
  manifestBytes,
  readManifest,
} from "./manifest.js";
import { nextMerge } from "./merge-policy.js";
import { Segment } from "./segment.js";
import { mergeSegments } from "./segment-merger.js";
import { writeSegment } from "./segment-writer.js";
import { Tokenizer } from "./tokenizer.js";

const TEMPORARY_MANIFEST = /^\.manifest\..*\.tmp$/;

/** One update of an index. It only adds files until the run commits, and then replaces the manifest in one step. */
export class IndexWriter {
  private readonly before: Manifest;
  /** The segments that the manifest on disk names. They must stay until it has been replaced. */
  private readonly committed: ReadonlySet<SegmentEntry>;
  private readonly real: string;
  private readonly tokenizer: Tokenizer;
  /** The sources for the new manifest, by path or, if they have none, by number. */
  private readonly sources = new Map<string | number, IndexedSource>();
  /** The numbers of this run's sources, by the name that their records carry. */
  private readonly numbers = new Map<string | undefined, number>();
  private readonly added: SegmentEntry[] = [];
  private nextSource: number;
  private recipe = "";
  private hasNotedTokenizer = false;

  constructor(
    private readonly folder: string,
    private readonly settings: IndexSettings,
    private readonly run: Run,
  ) {
    const isNew = onFile("write", folder, () => mkdirSync(folder, { recursive: true })) !== undefined;
    const isIndexFile = (name: string): boolean =>
      isLock(name) || SEGMENT_NAME.test(name) || TEMPORARY_MANIFEST.test(name);
    // Listed first, since another writer may commit its manifest in between.
    if (!readdirSync(folder).every(isIndexFile) && !readManifest(folder)) {
      throw new UsageError("NOT_AN_INDEX", "this folder is not empty, and is not an index", {
        file: folder,
        hint: "Name a new folder for the index, before the files.",
      });
    }
    const unlock = lockFolder(folder);
    const cleanUp = (): void => {
      try {
        this.removeUnused();
      } finally {
        unlock();
      }
      if (isNew && readdirSync(folder).length === 0) rmdirSync(folder);
    };
    const cancel = beforeExit(cleanUp);
    run.onClose(() => {
      cancel();
      cleanUp();
    });
    this.real = realpathSync(folder);
    this.tokenizer = new Tokenizer(settings);
    this.before = readManifest(folder) ?? { settings, nextSource: 1, sources: [], segments: [] };
    if (JSON.stringify(this.before.settings) !== JSON.stringify(settings)) {
      const hint = "Leave out --field, --fold-accents and --stop-words to keep its own, or make a new index.";
      throw new UsageError(
        "BAD_OPTION",
        `this index was made with other settings: ${JSON.stringify(this.before.settings)}`,
        { file: folder, hint },
      );
    }
    for (const entry of this.before.segments) new Segment(folder, entry).close();
    this.committed = new Set(this.before.segments);
    this.nextSource = this.before.nextSource;
    for (const source of this.before.sources) {
      if (!source.file || existsSync(join(this.real, source.file.path)))
        this.sources.set(source.file?.path ?? source.id, source);
    }
  }

  /** The files that must be read. Without a `recipe` all must, since one file's records may depend on the others. */
  choose(files: readonly string[], recipe: string | undefined): string[] {
    this.recipe = recipe ?? "";
    const seen = new Set<string>();
    return files.filter((name) => {
      const file = this.describe(name);
      if (file && recipe !== undefined && seen.has(file.path)) return false;
      if (file) seen.add(file.path);
      const known = file && this.sources.get(file.path);
      if (recipe !== undefined && known && JSON.stringify(known.file) === JSON.stringify(file)) return false;
      if (file) this.sourceOf(name, file);
      return true;
    });
  }

  /** Call with the setting that a part was tokenized with. A shard may come from an older version, or another machine. */
  checkTokenizer(ignoreFormatCharacters: true | undefined): void {
    if (ignoreFormatCharacters === this.settings.ignoreFormatCharacters || this.hasNotedTokenizer) return;
    this.hasNotedTokenizer = true;
    this.run.note(
      "NOT_INDEXED",
      `some parts were made for another index format than that of ${this.folder}, so words that contain a soft hyphen ` +
        "or another invisible character may not be found. To correct that, index the files into a new folder.",
    );
  }

  addSegment(gathered: Gathered): void {
    if (gathered.runs.length === 0) return;
    const name = newSegmentName();
    const path = join(this.folder, name);
    onFile("write", path, () => {
      const fd = openSync(path, "wx");
      try {
        this.added.push({ name, ...writeSegment(fd, gathered, this.tokenizer, (file) => this.sourceOf(file)) });
      } finally {
        closeSync(fd);
      }
    });
  }

  /** Merges segments, syncs the new ones to the disk, and only then writes the manifest that names them. */
  async finish(): Promise<void> {
    const path = join(this.folder, MANIFEST);
    const sources = [...this.sources.values()];
    const segments = await this.liveSegments(new Set(sources.map(({ id }) => id)));
    try {
      for (const { name } of segments.filter((entry) => !this.committed.has(entry))) {
        const fd = openSync(join(this.folder, name), "r+");
        await syncLater(fd).finally(() => closeSync(fd));
      }
      await syncFolder(this.folder);
      const atomicFile = new AtomicFile(path, this.run);
      writeAll(
        atomicFile.fd,
        manifestBytes({ settings: this.settings, nextSource: this.nextSource, sources, segments }),
      );
      await atomicFile.finish();
    } catch (cause) {
      throw ioFailure(cause, "write", path);
    }
  }

  /** The segments for the new manifest: those with live documents, after all the merges that are due. */
  private async liveSegments(live: ReadonlySet<number>): Promise<SegmentEntry[]> {
    const segments = [...this.before.segments, ...this.added].filter(({ runs }) =>
      runs.some(({ source }) => live.has(source)),
    );
    for (;;) {
      const range = nextMerge(segments, live, this.run.settings.memory ?? DEFAULT_MEMORY);
      if (!range) return segments;
      const merged = await this.merge(segments.slice(range.start, range.end), live);
      for (const entry of segments.splice(range.start, range.end - range.start, merged)) {
        const path = join(this.folder, entry.name);
        if (!this.committed.has(entry)) onFile("write", path, () => rmSync(path));
      }
    }
  }

  private async merge(entries: readonly SegmentEntry[], live: ReadonlySet<number>): Promise<SegmentEntry> {
    const name = newSegmentName();
    const path = join(this.folder, name);
    const inputs: Segment[] = [];
    const fd = onFile("write", path, () => openSync(path, "wx"));
    try {
      for (const entry of entries) inputs.push(new Segment(this.folder, entry));
      return { name, ...(await mergeSegments(fd, inputs, live, this.run)) };
    } catch (cause) {
      this.run.throwIfAborted();
      throw ioFailure(cause, "write", path);
    } finally {
      for (const input of inputs) input.close();
      closeSync(fd);
    }
  }

  /** A file replaces what was indexed of it before. A stream is added, since it cannot be read again. */
  private sourceOf(name: string | undefined, chosen?: IndexedSource["file"]): number {
    let id = this.numbers.get(name);
    if (id !== undefined) return id;
    id = this.nextSource++;
    const file = chosen ?? (name === undefined || name === "stdin" ? undefined : this.describe(name));
    this.numbers.set(name, id);
    this.sources.set(file?.path ?? id, { id, name: name ?? "records", file });
    return id;
  }

  private describe(name: string): IndexedSource["file"] {
    const stats = statSync(name, { throwIfNoEntry: false });
    if (!stats?.isFile()) return undefined;
    return {
      path: relative(this.real, realpathSync(name)),
      size: stats.size,
      changed: stats.mtimeMs,
      recipe: this.recipe,
    };
  }

  /** Removes whatever the manifest on disk does not name: dead segments, and the remains of updates that failed. */
  private removeUnused(): void {
    const named = new Set(readManifest(this.folder)?.segments.map(({ name }) => name));
    for (const name of readdirSync(this.folder)) {
      if (TEMPORARY_MANIFEST.test(name) || (SEGMENT_NAME.test(name) && !named.has(name)))
        rmSync(join(this.folder, name), { force: true });
    }
  }
}

function newSegmentName(): string {
  return `segment-${process.getBuiltinModule("node:crypto").randomBytes(8).toString("hex")}`;
}
