import type { SingleBar } from "cli-progress";
import { library } from "../../core/library.js";
import { formatSize } from "../../core/options/sizes.js";
import type { Run } from "../../core/runtime/run.js";

const EVERY_MS = 200;
/** A run shorter than this, or one that is writing to the terminal itself, shows no bar. */
const QUIET_MS = 600;
const BAR_WIDTH = 24;
/** The columns reserved for the numbers. In a narrow terminal the bar shrinks instead. */
const FIGURES_WIDTH = 48;

/** A bar on stderr with the rate and the time left. It is erased before anything else is written there. */
export class Progress {
  private bar: SingleBar | undefined;
  private readonly started = Date.now();
  private lastWrite = Date.now();

  constructor(private readonly run: Run) {
    const timer = setInterval(() => this.draw(), EVERY_MS).unref();
    run.outputs.beforeTerminalWrite = () => this.wipe();
    run.onClose(() => {
      clearInterval(timer);
      this.wipe();
    });
  }

  private wipe(): void {
    this.bar?.stop();
    this.bar = undefined;
    this.lastWrite = Date.now();
  }

  private draw(): void {
    if (Date.now() - this.lastWrite < QUIET_MS || this.run.input.progress.read === 0) return;
    if (!this.bar) {
      const { SingleBar } = library<typeof import("cli-progress")>("cli-progress");
      // Line wrapping and the cursor are left alone, so that a killed run leaves the terminal as it was.
      this.bar = new SingleBar({
        format: () => this.text(),
        clearOnComplete: true,
        linewrap: true,
        gracefulExit: false,
      });
      this.bar.start(1, 0);
    }
    this.bar.update(0);
  }

  private text(): string {
    const { read, total } = this.run.input.progress;
    const rate = (read / (Date.now() - this.started)) * 1000;
    const speed = `${formatSize(Math.round(rate))}/s`;
    if (!total) return `${formatSize(read)}  ${speed}`;
    const share = Math.min(1, read / total);
    const left = Math.ceil(Math.max(0, total - read) / rate);
    const time = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")} left`;
    const width = Math.min(BAR_WIDTH, (process.stderr.columns || 80) - FIGURES_WIDTH);
    const bar = width > 0 ? `[${"#".repeat(Math.round(share * width)).padEnd(width, "-")}] ` : "";
    return `${bar}${Math.floor(share * 100)}% of ${formatSize(total)}  ${speed}  ${time}`;
  }
}
