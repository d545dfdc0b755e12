import { closeSync, constants, openSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { codeOf } from "../../core/errors/errors.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import { after } from "../../core/runtime/consumer.js";
import type { Pending, Run } from "../../core/runtime/run.js";
import { compressedBySuffix } from "../compression/by-suffix.js";
import { ioFailure, onFile } from "../failures.js";
import { STANDARD_STREAM } from "../input/globs.js";
import { AtomicFile } from "./atomic-file.js";
import { DirectWriter } from "./direct-writer.js";
import { FileWriter } from "./file-writer.js";

const PIPE_POLL_MS = 20;

/** Opens an output. A regular file appears whole or not at all; anything else is written through. */
export function openOutput(path: string, run: Run): ByteWriter {
  return run.openOutput?.(path) ?? compressedBySuffix(path, openPlain(path, run), run);
}

/** Whether a path is, or will be, a regular file of its own. */
export function isRegularOutput(path: string): boolean {
  if (descriptorNamed(path) !== undefined) return false;
  return onFile("write", path, () => statSync(path, { throwIfNoEntry: false }))?.isFile() ?? true;
}

/** As `openOutput`, but never compressed. */
export function openPlain(path: string, run: Run): ByteWriter {
  const given = descriptorNamed(path);
  if (given !== undefined) return new DirectWriter(given, path === STANDARD_STREAM ? "stdout" : path, run);
  if (path.endsWith("/")) throw ioFailure({ code: "EISDIR" }, "write", path);
  if (isRegularOutput(path)) return new FileWriter(new AtomicFile(path, run), run);
  const open = (flags: number): ByteWriter => {
    const fd = openSync(path, constants.O_WRONLY | flags);
    run.onClose(() => closeSync(fd));
    return new DirectWriter(fd, path, run);
  };
  if (!statSync(path).isFIFO()) return onFile("write", path, () => open(0));
  return whenReaderComes(() => open(constants.O_NONBLOCK), path, run);
}

/** Such names stand for a descriptor that is open already, perhaps on a file that the shell is appending to. */
function descriptorNamed(path: string): number | undefined {
  const full = path === STANDARD_STREAM ? "/dev/stdout" : resolve(path);
  if (full === "/dev/stdout" || full === "/dev/stderr") return full === "/dev/stdout" ? 1 : 2;
  const match = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(full);
  return match ? Number(match[1]) : undefined;
}

/** A named pipe cannot be opened until someone reads it. Asking again, unlike a blocking open, can be aborted. */
function whenReaderComes(open: () => ByteWriter, path: string, run: Run): ByteWriter {
  let writer: ByteWriter | undefined;
  const ready = (): Pending => {
    try {
      writer ??= open();
      return undefined;
    } catch (cause) {
      if (codeOf(cause) !== "ENXIO") throw ioFailure(cause, "write", path);
      return run.wait(new Promise((resolve) => setTimeout(resolve, PIPE_POLL_MS))).then(ready);
    }
  };
  return {
    get done(): boolean {
      return writer?.done ?? false;
    },
    write: (bytes) => after(ready(), () => writer?.write(bytes)),
    end: ready,
  };
}
