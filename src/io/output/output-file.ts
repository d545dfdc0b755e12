import { closeSync, constants, lstatSync, openSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, resolve } from "node:path";
import { codeOf } from "../../core/errors/errors.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import { after } from "../../core/runtime/consumer.js";
import type { Pending } from "../../core/runtime/pending.js";
import type { Run } from "../../core/runtime/run.js";
import { compressedBySuffix } from "../compression/by-suffix.js";
import { ioFailure, onFile, tolerate } from "../failures.js";
import { STANDARD_STREAM } from "../input/globs.js";
import { AtomicFile } from "./atomic-file.js";
import { DirectWriter } from "./direct-writer.js";
import { FileWriter } from "./file-writer.js";

const PIPE_POLL_MS = 20;
/** Linux follows no more symbolic links than this in one path. */
const MOST_LINKS = 40;

/** Opens an output. A regular file is replaced atomically; anything else is written directly. */
export function openOutput(path: string, run: Run): ByteWriter {
  return run.outputs.open?.(path) ?? compressedBySuffix(path, openPlain(path, run), run);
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
    const cancelClose = run.onClose(() => closeSync(fd));
    // Its reader may need to see the end of this output before it reads the rest of another.
    return new DirectWriter(fd, path, run, () => {
      cancelClose();
      closeSync(fd);
    });
  };
  if (!statSync(path).isFIFO()) return onFile("write", path, () => open(0));
  return openWhenRead(() => open(constants.O_NONBLOCK), path, run);
}

/**
 * The descriptor that a path such as /dev/stdout stands for, directly or through symbolic links. It is open already,
 * perhaps on a file that the shell is appending to, so that file must not be replaced.
 */
function descriptorNamed(path: string): number | undefined {
  let next: string | undefined = path === STANDARD_STREAM ? "/dev/stdout" : path;
  for (let links = 0; next !== undefined && links <= MOST_LINKS; links++) {
    const link: string = next;
    if (link === "/dev/stdout" || link === "/dev/stderr") return link === "/dev/stdout" ? 1 : 2;
    const folder = tolerate(() => realpathSync.native(dirname(link))) ?? resolve(dirname(link));
    if (/^\d+$/.test(basename(link)) && isDescriptorFolder(folder)) return Number(basename(link));
    const target = tolerate(() =>
      lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() ? readlinkSync(link) : undefined,
    );
    next = target === undefined || isAbsolute(target) ? target : `${folder}/${target}`;
  }
  return undefined;
}

function isDescriptorFolder(folder: string): boolean {
  const owner = /^\/proc\/([^/]+)(?:\/task\/\d+)?\/fd$/.exec(folder)?.[1];
  return owner ? owner === "self" || owner === tolerate(() => readlinkSync("/proc/self")) : folder === "/dev/fd";
}

/** A named pipe cannot be opened until someone reads it. Polling, unlike a blocking open, can be aborted. */
function openWhenRead(open: () => ByteWriter, path: string, run: Run): ByteWriter {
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
    end: () => after(ready(), () => writer?.end()),
  };
}
