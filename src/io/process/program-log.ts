import { KIB } from "../../core/options/sizes.js";

/** How much of the end of a program's stderr is kept for the error. */
const KEPT = 4 * KIB;
/** Lines are delayed this long, so that a failing program's last lines appear only once, in the error. */
const DELAY_MS = 500;

/** A program's stderr: it passes each line on, and keeps the end. */
export class ProgramLog {
  private last = "";
  private unreported = "";
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly report?: (line: string) => void) {}

  get end(): string {
    return this.last.trim();
  }

  add(text: string): void {
    this.last = (this.last + text).slice(-KEPT);
    if (!this.report) return;
    this.unreported += text;
    if (this.unreported.length > KEPT) this.reportLines();
    this.timer ??= setTimeout(() => this.reportLines(), DELAY_MS);
  }

  /** Reports the remaining lines, unless an error message will include them. */
  close(isInError: boolean): void {
    if (isInError) this.unreported = "";
    this.unreported += "\n";
    this.reportLines();
  }

  private reportLines(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const lines = this.unreported.split(/[\r\n]/);
    this.unreported = lines[lines.length - 1].length > KEPT ? "" : (lines.pop() ?? "");
    for (const line of lines) if (line !== "") this.report?.(line);
  }
}
