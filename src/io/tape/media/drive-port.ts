import { close, constants, statSync } from "node:fs";
import { codeOf, IoError } from "../../../core/errors/errors.js";
import { openLater, readLater, writeLater } from "../../descriptors.js";

/** Linux's `st` driver has this major number, and this bit of the minor says that it does not rewind on close. */
const ST_MAJOR = 9;
const NO_REWIND = 0x80;

/** The system calls on one tape drive. They reject with the system's own errors. */
export interface DrivePort {
  readonly rewindsOnClose: boolean;
  open(mode: "read" | "write"): Promise<void>;
  /** `read` and `write` each make exactly one system call, which transfers one block. */
  read(into: Buffer): Promise<number>;
  write(block: Buffer): Promise<number>;
  close(): Promise<void>;
  /** Runs `mt`. The device must be closed. */
  mt(...words: string[]): Promise<void>;
}

/** Returns the drive at a path, or undefined if the path is not a tape device. */
export function driveAt(path: string): DrivePort | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isCharacterDevice() || ((stats.rdev >> 8) & 0xfff) !== ST_MAJOR) return undefined;
  let fd = -1;
  return {
    rewindsOnClose: (stats.rdev & NO_REWIND) === 0,
    async open(mode): Promise<void> {
      // Never with O_CREAT, in case the device has gone.
      fd = await openLater(path, mode === "read" ? constants.O_RDONLY : constants.O_WRONLY);
    },
    read: (into) => readLater(fd, into, null),
    write: (block) => writeLater(fd, block),
    close: () => new Promise((resolve, reject) => close(fd, (error) => (error ? reject(error) : resolve()))),
    mt: (...words) => runMt(path, words),
  };
}

function runMt(file: string, words: readonly string[]): Promise<void> {
  return new Promise((resolve, reject) => {
    process.getBuiltinModule("node:child_process").execFile("mt", ["-f", file, ...words], (cause, _, stderr) => {
      if (!cause) resolve();
      else if (codeOf(cause) === "ENOENT")
        reject(
          new IoError("MISSING_TOOL", "the program mt is needed for a tape drive", {
            file,
            hint: "Install it, for example: apt install mt-st",
          }),
        );
      else reject(new IoError("TOOL_FAILED", `mt ${words.join(" ")} failed: ${stderr.trim()}`, { file, cause }));
    });
  });
}
