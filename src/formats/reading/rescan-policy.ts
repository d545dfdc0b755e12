import { WINDOW } from "./window-reader.js";

/** For readers that must scan an unfinished record from its start: waiting until a large one has grown keeps that linear. */
export class RescanPolicy {
  private scanned = 0;

  isWorthScanning(unread: number): boolean {
    if (unread > WINDOW && unread >= this.scanned && unread < this.scanned * 1.5) return false;
    this.scanned = unread;
    return true;
  }
}
