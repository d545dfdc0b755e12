import { type Batch, eachBatch, type Results } from "../../core/batch/batch.js";
import { Bytes } from "../../core/batch/bytes.js";
import { MIB } from "../../core/options/sizes.js";
import { isUrl } from "../../core/options/urls.js";
import { checkState } from "../../core/runtime/state.js";
import type { Schema } from "../../core/schema/schema.js";
import type { StageContext, Step, StepResult } from "../../core/stage/definition.js";
import { stdoutTerminal } from "../../io/output/terminal.js";
import { isLive } from "../log/held-lines.js";
import { emptyHeader } from "../writing/known-columns.js";
import { type Row, rowsOf } from "./rows.js";

/** A page ends at this many rows or characters, or when its first row has waited this long. */
const PAGE_ROWS = 1000;
const PAGE_CHARACTERS = 4 * MIB;
const WAIT_MS = 50;
/** Lines are passed on in chunks of about this length, since padding can make a page far larger than its cells. */
const CHUNK_LENGTH = 64 * 1024;

/** Lays out the pages of one table. */
export interface PageLayout<State> {
  /** What it has decided so far, as plain data. */
  state: State;
  /** The lines of a page. `names` only ever grows, and a row lacks the cells of fields that its record lacks. */
  lines(names: readonly string[], rows: readonly (readonly string[])[]): Iterable<string>;
  end?(): void;
}

interface Saved<State> {
  readonly names: string[];
  readonly rows: string[][];
  readonly layout: State;
}

/** Gathers rows into pages, so that a table's layout can depend on its cells while it still streams. */
export class PageWriter<State> implements Step<unknown, Uint8Array> {
  private columns = new Map<string, number>();
  private rows: string[][] = [];
  private characters = 0;
  private input: Schema | undefined;
  private deadline: number | undefined;
  private isAwaited: boolean | undefined;

  constructor(
    private readonly layout: PageLayout<State>,
    private readonly context: StageContext,
  ) {}

  push(batch: Batch<unknown>): Results<Uint8Array> {
    this.input ??= this.context.inputSchema();
    return eachBatch(rowsOf(batch, this.input), (rows) => this.hold(rows.values()));
  }

  tick(): StepResult<Uint8Array> {
    if (this.rows.length === 0) return undefined;
    this.isAwaited ??= isAwaited(this.context);
    if (!this.isAwaited) return undefined;
    this.deadline ??= Date.now() + WAIT_MS;
    return Date.now() >= this.deadline ? this.page() : undefined;
  }

  *end(): Results<Uint8Array> {
    const header =
      this.rows.length === 0 && this.columns.size === 0 ? emptyHeader(this.context.inputSchema()) : undefined;
    if (header?.length) yield new Bytes(Buffer.from(`${[...this.layout.lines(header, [])].join("\n")}\n`));
    yield* this.page();
    this.layout.end?.();
  }

  save(): Saved<State> {
    return structuredClone({ names: [...this.columns.keys()], rows: this.rows, layout: this.layout.state });
  }

  load({ names, rows, layout }: Saved<State>): void {
    checkState(Array.isArray(names) && Array.isArray(rows) && rows.every(Array.isArray));
    this.columns = new Map(names.map((name, index) => [name, index]));
    this.rows = rows;
    this.characters = rows.flat().join("").length;
    this.layout.state = layout;
  }

  private *hold(rows: readonly Row[]): Results<Uint8Array> {
    for (const { names, cells } of rows) {
      const placed: string[] = [];
      for (let at = 0; at < names.length; at++) {
        if (!this.columns.has(names[at])) this.columns.set(names[at], this.columns.size);
        placed[this.columns.get(names[at]) ?? at] = cells[at];
        this.characters += cells[at].length;
      }
      if (this.rows.push(placed) >= PAGE_ROWS || this.characters >= PAGE_CHARACTERS) yield* this.page();
    }
  }

  private *page(): Results<Uint8Array> {
    const { rows } = this;
    if (rows.length === 0) return;
    this.rows = [];
    this.characters = 0;
    this.deadline = undefined;
    let text = "";
    for (const line of this.layout.lines([...this.columns.keys()], rows)) {
      text += `${line}\n`;
      if (text.length < CHUNK_LENGTH) continue;
      yield new Bytes(Buffer.from(text));
      text = "";
    }
    if (text !== "") yield new Bytes(Buffer.from(text));
  }
}

/**
 * Whether someone may be waiting for the rows, so that a page must not wait to be full. Otherwise the layout depends
 * only on the records: a file is not watched as it is written, and files as input come to an end.
 */
function isAwaited({ plan, run }: StageContext): boolean {
  if (run.settings.follow) return true;
  if (plan.destination === "file") return false;
  if (plan.destination === "stdout" && stdoutTerminal(run)) return true;
  return run.input.files.length === 0 || run.input.files.some((file) => isUrl(file) || isLive(file, run));
}
