import { MIB } from "../../core/options/sizes.js";
import type { Leaf } from "./fields.js";
import { LeafRows, type LeafRun } from "./leaf-rows.js";
import { maxLevelsOf } from "./levels.js";
import type { Page } from "./pages.js";

/** A position in the pages of one column chunk. */
export class LeafCursor {
  row = 0;
  /** After an error the position is unknown. */
  hasFailed = false;
  private page: Page = { values: [] };
  /** The next entry of the page, and the next of its values. They differ where a nested column has nulls. */
  private entry = 0;
  private value = 0;
  /** The definition level of an entry that has a value. */
  private readonly defined: number;

  constructor(
    private readonly pages: Iterator<Page, void>,
    { path }: Leaf,
  ) {
    this.defined = maxLevelsOf(path).definition;
  }

  take(count: number): LeafRows {
    const runs: LeafRun[] = [];
    let left = count;
    this.hasFailed = true;
    // A row of a repeated column may go on in the next page, so it ends only where another begins.
    while (left > 0 || this.page.repetitionLevels?.length) {
      const { definitionLevels, repetitionLevels } = this.page;
      const entries = definitionLevels?.length || valueCount(this.page);
      if (this.entry === entries) {
        if (this.nextPage()) continue;
        break;
      }
      let end = this.entry;
      if (repetitionLevels?.length) {
        for (; end < entries && (left > 0 || repetitionLevels[end] > 0); end++) left -= +(repetitionLevels[end] === 0);
      } else {
        end = Math.min(entries, end + left);
        left -= end - this.entry;
      }
      if (end > this.entry) runs.push(this.runTo(end));
      if (end < entries) break;
    }
    if (left > 0) throw new Error("it has fewer rows than its row group");
    this.hasFailed = false;
    this.row += count;
    return new LeafRows(runs, this.defined);
  }

  /**
   * A large page is old by the time that it has been read, and would stay until a full garbage collection. Transferring
   * its memory to a new object lets the next minor collection free it.
   */
  close(): void {
    const memory = "strings" in this.page ? this.page.strings.bytes.buffer : undefined;
    if (memory instanceof ArrayBuffer && memory.byteLength > MIB) structuredClone(memory, { transfer: [memory] });
  }

  private runTo(end: number): LeafRun {
    const { page, entry, value, defined } = this;
    const levels = page.definitionLevels;
    let count = end - entry;
    if (levels?.length) for (let at = entry; at < end; at++) count -= +(levels[at] !== defined);
    if (value + count > valueCount(page)) throw new Error("a page lacks some values");
    this.entry = end;
    this.value += count;
    return { page, entry, entries: end - entry, value, count };
  }

  private nextPage(): boolean {
    const { value: page } = this.pages.next();
    if (!page) return false;
    this.page = page;
    this.entry = this.value = 0;
    return true;
  }
}

function valueCount(page: Page): number {
  return "strings" in page ? page.ids.length : (page.ids ?? page.values).length;
}
