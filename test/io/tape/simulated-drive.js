export const MARK = "mark";

function failure(code) {
  return Object.assign(new Error(code), { code });
}

/** A `DrivePort` that behaves as st(4) describes Linux's driver. A tape is a list of blocks and marks. */
export class SimulatedDrive {
  tapes = [[]];
  tape = this.tapes[0];
  rewindsOnClose = false;
  /** The bytes before the early warning, and how many more blocks fit after it. */
  capacity = Number.POSITIVE_INFINITY;
  reserve = 10;
  /** If set, the block that meets the early warning is cut to this length. */
  shortWrite = undefined;
  /** A read of more bytes than this is refused with the code, and the tape does not move. */
  readLimit = Number.POSITIVE_INFINITY;
  readLimitCode = "EINVAL";
  /** Whether a close after the write that met the early warning reports ENOSPC, as with asynchronous writes. */
  warnsAtClose = false;
  /** Called as each call begins, with its name and argument; it may give an error code. */
  fault = () => undefined;
  mode = undefined;
  position = 0;
  #wroteLast = false;
  #refusesNext = false;
  #emptyReads = 0;

  constructor(settings) {
    Object.assign(this, settings);
  }

  load = (volume) => {
    this.tapes[volume - 1] ??= [];
    this.tape = this.tapes[volume - 1];
    this.position = 0;
  };

  async open(mode) {
    await this.#begin("open", mode, undefined);
    this.mode = mode;
    this.#refusesNext = false;
  }

  async read(into) {
    await this.#begin("read", this.position, "read");
    if (into.length > this.readLimit) throw failure(this.readLimitCode);
    const item = this.tape[this.position];
    if (!item && this.#emptyReads !== 1) throw failure("EIO");
    if (item) this.position++;
    this.#emptyReads = Buffer.isBuffer(item) ? 0 : this.#emptyReads + 1;
    if (!Buffer.isBuffer(item)) return 0;
    if (item.length > into.length) throw failure("ENOMEM");
    return item.copy(into);
  }

  async write(block) {
    await this.#begin("write", block, "write");
    const before = this.tape.slice(0, this.position).filter((item) => item !== MARK);
    let used = 0;
    let past = 0;
    for (const { length } of before) {
      used += length;
      if (used > this.capacity) past++;
    }
    if (this.#refusesNext || past > this.reserve) {
      this.#refusesNext = false;
      throw failure("ENOSPC");
    }
    this.#refusesNext = used + block.length > this.capacity;
    const stored = block.subarray(0, this.#refusesNext && past === 0 ? this.shortWrite : undefined);
    this.#record(Buffer.from(stored));
    this.#wroteLast = true;
    return stored.length;
  }

  async close() {
    const { mode } = this;
    if (!mode) throw failure("EBADF");
    const warns = this.warnsAtClose && this.#wroteLast && this.#refusesNext;
    if (this.#wroteLast) this.#record(MARK);
    this.#wroteLast = false;
    this.mode = undefined;
    if (this.rewindsOnClose) this.position = 0;
    await this.#begin("close", mode, undefined);
    if (warns) throw failure("ENOSPC");
  }

  async mt(command, count) {
    await this.#begin("mt", command, undefined);
    this.#emptyReads = 0;
    if (command === "rewind") this.position = 0;
    if (command === "offline") this.tape = undefined;
    if (command === "weof") this.#record(MARK);
    for (let left = command === "fsf" ? Number(count) : 0; left > 0; left--) {
      this.position = this.tape.indexOf(MARK, this.position) + 1;
      if (this.position === 0) throw failure("EIO");
    }
    if (this.rewindsOnClose) this.position = 0;
  }

  /** A tape in short: a label's name, another block's length, or `*` for a mark. */
  map(volume = 1) {
    const short = (item) => /^(VOL|HDR|EO[FV])\d/.exec(item.toString("latin1", 0, 4))?.[0] ?? item.length;
    return this.tapes[volume - 1].map((item) => (item === MARK ? "*" : short(item))).join(" ");
  }

  #record(item) {
    this.tape.length = this.position++;
    this.tape.push(item);
  }

  async #begin(call, argument, mode) {
    await new Promise(setImmediate);
    if (this.mode !== mode) throw failure(mode ? "EBADF" : "EBUSY");
    const code = this.tape ? this.fault(call, argument) : "ENOMEDIUM";
    if (code) throw failure(code);
  }
}
