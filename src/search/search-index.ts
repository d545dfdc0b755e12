import { closeSync, constants, existsSync, fstatSync, openSync, readSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { asBuffer } from "../core/batch/bytes.js";
import { codeOf, IoError, UsageError } from "../core/errors/errors.js";
import { option } from "../core/options/option.js";
import { readOptions } from "../core/options/options.js";
import { getField } from "../core/values/fields.js";
import { parseExactly } from "../core/values/parse-json.js";
import { textOf } from "../core/values/stringify.js";
import { ioFailure } from "../io/failures.js";
import { type DocumentFacts, Documents } from "./documents.js";
import { damaged, digestOf } from "./format.js";
import { type IndexedSource, type Manifest, readManifest } from "./manifest.js";
import { matchDocuments, matchSources, type OpenSegment, type Visit } from "./matching.js";
import { parseQuery, type Query } from "./query.js";
import { Ranking } from "./ranking.js";
import { Segment } from "./segment.js";
import { Tokenizer } from "./tokenizer.js";

export interface Hit {
  file: string;
  /** A hit on a whole file has only `file` and `score`. */
  line?: number;
  record?: number;
  /** Absent too if the file no longer holds this text at this place. */
  text?: string;
  score: number;
}

/** The best hits, best first. Their text is read as they are iterated, so they can be a pipeline's source. */
export interface Hits extends Iterable<Hit> {
  /** How many there are, whatever the limit. */
  readonly total: number;
  /** The files that have changed or gone since they were indexed, and so may hold other hits now. */
  readonly changed: readonly string[];
}

export interface SearchOptions {
  /** 0, the default in code, gives all. */
  limit?: number;
  /** Match whole files, in which words and phrases may span lines. */
  files?: boolean;
}

const OPTIONS = {
  limit: option.integer({ summary: "The most hits", default: 0 }),
  files: option.flag({ summary: "Match whole files" }),
};

/** An update may remove a segment between a reader's reading of the manifest and its opening of that segment. */
const OPEN_TRIES = 5;

/** The error codes for a path that is no longer a regular file. */
const GONE = ["ENOENT", "ENOTDIR", "EISDIR", "ESPIPE"];

/** The most that one `readSync` takes. No record is this long. */
const MAX_READ = 2 ** 31 - 1;

/**
 * Opens a snapshot of an index. Later updates do not affect it.
 *
 * @example
 * const books = await openIndex("books.idx");
 * await pipeline(books.search('whale NOT "moby dick"'), template("{file}:{line}"), toStdout());
 * books.close();
 */
export async function openIndex(folder: string): Promise<SearchIndex> {
  for (let tries = 1; ; tries++) {
    const manifest = readManifest(folder);
    if (!manifest && !existsSync(folder)) throw ioFailure({ code: "ENOENT" }, "read", folder);
    if (!manifest)
      throw new UsageError("NOT_AN_INDEX", "this is not an index", {
        file: folder,
        hint: "Make one with: millrace index DIR FILE...",
      });
    const segments: Segment[] = [];
    try {
      for (const entry of manifest.segments) segments.push(new Segment(folder, entry));
      return new SearchIndex(realpathSync(folder), manifest, segments);
    } catch (error) {
      for (const segment of segments) segment.close();
      if (tries === OPEN_TRIES || codeOf(error) !== "DAMAGED_INDEX") throw error;
    }
  }
}

export class SearchIndex {
  /** @internal */
  readonly tokenizer: Tokenizer;
  private readonly segments: readonly OpenSegment[];
  private readonly sources: ReadonlyMap<number, IndexedSource>;
  private lastFile: { path: string; fd: number; size: number } | undefined;
  private isClosed = false;

  /** @internal */
  constructor(
    private readonly folder: string,
    private readonly manifest: Manifest,
    segments: readonly Segment[],
  ) {
    this.tokenizer = new Tokenizer(manifest.settings);
    this.segments = segments.map((segment) => ({ segment, documents: new Documents(segment) }));
    this.sources = new Map(manifest.sources.map((source) => [source.id, source]));
  }

  /** Words must all occur; `OR`, `NOT`, `"a phrase"`, `prefix*` and parentheses work. Hits are ranked by BM25. */
  search(query: string, options: SearchOptions = {}): Hits {
    const { limit, files } = readOptions(OPTIONS, options, "search");
    const ranking = new Ranking(limit || Number.POSITIVE_INFINITY);
    this.match(parseQuery(query, this.tokenizer), files, true, (segment, unit, score) =>
      ranking.add(segment, unit, score),
    );
    ranking.trim();
    return { total: ranking.total, changed: this.changed(), [Symbol.iterator]: () => this.hits(ranking, files) };
  }

  /** How many hits a query has. */
  count(query: string, { files = false }: Pick<SearchOptions, "files"> = {}): number {
    let total = 0;
    this.match(parseQuery(query, this.tokenizer), files, false, () => total++);
    return total;
  }

  /** The files that have changed or gone since they were indexed. */
  changed(): string[] {
    const differs = ({ file }: IndexedSource): boolean => {
      const path = file && join(this.folder, file.path);
      const stats = path && existsSync(path) ? statSync(path, { throwIfNoEntry: false }) : undefined;
      return stats?.size !== file?.size || stats?.mtimeMs !== file?.changed;
    };
    return this.manifest.sources.filter(differs).map(({ name }) => name);
  }

  /** Checks every byte. A search checks only those that it reads. */
  verify(): void {
    this.checkOpen();
    for (const { segment } of this.segments) segment.verify();
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    for (const { segment } of this.segments) segment.close();
    if (this.lastFile) closeSync(this.lastFile.fd);
  }

  private checkOpen(): void {
    if (this.isClosed)
      throw new IoError("EBADF", "the index has been closed", {
        file: this.folder,
        hint: "Close it after its hits have been read.",
      });
  }

  private match(query: Query, files: boolean, ranks: boolean, visit: Visit): void {
    this.checkOpen();
    if (files) matchSources(this.segments, [...this.sources.keys()], query, visit);
    else matchDocuments(this.segments, (source) => this.sources.has(source), query, ranks, visit);
  }

  private *hits(ranking: Ranking, files: boolean): Generator<Hit> {
    for (const { segment, unit, score } of ranking) {
      this.checkOpen();
      const facts = files ? undefined : this.segments[segment].documents.factsOf(unit);
      const { name: file = "", file: about } = this.sources.get(facts ? facts.run.source : unit) ?? {};
      if (!facts) yield { file, score };
      else
        yield {
          file,
          line: facts.line || undefined,
          record: facts.record || undefined,
          text: this.textOf(facts, about?.path),
          score,
        };
    }
  }

  private textOf({ stored, offset, length, digest, run }: DocumentFacts, path: string | undefined): string | undefined {
    if (stored) return asBuffer(stored).toString();
    if (path === undefined) return undefined;
    let bytes: Buffer;
    try {
      if (this.lastFile?.path !== path) {
        // Without O_NONBLOCK, a named pipe that has replaced the file would block here.
        const fd = openSync(join(this.folder, path), constants.O_RDONLY | constants.O_NONBLOCK);
        if (this.lastFile) closeSync(this.lastFile.fd);
        this.lastFile = { path, fd, size: 0 };
      }
      if (offset + length > this.lastFile.size) this.lastFile.size = fstatSync(this.lastFile.fd).size;
      if (offset + length > this.lastFile.size || length > MAX_READ) return undefined;
      bytes = Buffer.allocUnsafe(length);
      if (readSync(this.lastFile.fd, bytes, 0, length, offset) !== length || digestOf(bytes, 0, length) !== digest)
        return undefined;
    } catch (cause) {
      if (GONE.includes(String(codeOf(cause)))) return undefined;
      throw ioFailure(cause, "read", join(this.folder, path));
    }
    const { field } = this.manifest.settings;
    if (!field || run.storage !== "json") return bytes.toString();
    try {
      return textOf(getField(parseExactly(bytes.toString()), field) ?? "");
    } catch {
      throw damaged(this.folder, `it lists a line of ${path} as JSON, which it is not`);
    }
  }
}
