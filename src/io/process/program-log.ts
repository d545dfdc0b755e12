import { KIB } from "../../core/options/sizes.js";

/** How much of the end of a program's stderr is kept for the error. */
const KEPT = 4 * KIB;
/** Lines wait this long, so that the last words of a failing program are said once, in the error. */
const DELAY_MS = 500;

/** A program's stderr: it passes each line on, and keeps the end. */
export class ProgramLog {
  private last = "";
  private unsaid = "";
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly say?: (line: string) => void) {}

  get end(): string {
    return this.last.trim();
  }

  add(text: string): void {
    this.last = (this.last + text).slice(-KEPT);
    if (!this.say) return;
    this.unsaid += text;
    if (this.unsaid.length > KEPT) this.sayLines();
    this.timer ??= setTimeout(() => this.sayLines(), DELAY_MS);
  }

  /** Says the rest, unless an error is about to. */
  close(isInError: boolean): void {
    if (isInError) this.unsaid = "";
    this.unsaid += "\n";
    this.sayLines();
  }

  private sayLines(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const lines = this.unsaid.split(/[\r\n]/);
    this.unsaid = lines[lines.length - 1].length > KEPT ? "" : (lines.pop() ?? "");
    for (const line of lines) if (line !== "") this.say?.(line);
  }
}
