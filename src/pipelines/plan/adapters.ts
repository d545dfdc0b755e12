import { isAscii } from "node:buffer";
import { asBytes, Bytes } from "../../core/batch/bytes.js";
import { DataError, describeValue, UsageError } from "../../core/errors/errors.js";
import { eachBatchOf } from "../../core/runtime/drain.js";
import { InputGuard } from "../../core/runtime/input-guard.js";
import type { Run } from "../../core/runtime/run.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { StageDefinition } from "../../core/stage/definition.js";
import type { WriterDefinition } from "../../core/stage/writer.js";
import { isObject } from "../../core/values/fields.js";
import { Decoder, decoding } from "../../io/encoding/decoder.js";
import { BINARY } from "../../io/encoding/encodings.js";
import { cannotWrite } from "./formats.js";

// Stages that only the planner inserts.

/** The runs whose foreign source has turned out to give bytes. */
export const runsFedBytes = new WeakSet<Run>();

/** A writer for what foreign code gives: bytes pass as they are, and records go through the writer. */
export function bytesOr(writer: StageDefinition, stringsAreBytes: boolean | "if-fed-bytes"): WriterDefinition {
  return {
    ...writer,
    takes: "any",
    scales: "ordered",
    specialise: undefined,
    continuesOutput: false,
    start(options, context) {
      const step = writer.start(options, context);
      const guard = new InputGuard(invocationOf(writer), context);
      let isBytes: boolean | undefined;
      return {
        push(batch) {
          const first = batch.get(0);
          const isText = stringsAreBytes === "if-fed-bytes" ? runsFedBytes.has(context.run) : stringsAreBytes;
          isBytes ??= first instanceof Uint8Array || (isText && typeof first === "string");
          return isBytes ? asBytes(batch) : eachBatchOf(guard.admit(batch), (admitted) => step.push(admitted));
        },
        end: () => (isBytes ? undefined : step.end?.()),
        close: () => step.close?.(),
      };
    },
  };
}

/** Decompresses, and reads each byte as one character. `toBinary` turns them back. */
export const unpack: StageDefinition = decoding(
  (context) => new Decoder({ encoding: BINARY, keepCr: true }, context),
  "decompress",
).definition;

/** Under `--encoding binary`, turns each character back into the byte that it was read from. */
export const toBinary: StageDefinition = {
  name: "to-binary",
  summary: "Write each character as one byte",
  takes: "bytes",
  gives: "bytes",
  scales: "per-record",
  start: () => ({ push: (batch) => new Bytes(asStored(asBytes(batch).bytes)) }),
};

/**
 * As `toBinary`, for several text files that are copied into one. It ends each file's last line before the next file
 * begins, and leaves out the byte order marks of all but the first.
 */
export const joinTextFiles: StageDefinition = {
  ...toBinary,
  scales: "ordered",
  start() {
    let isAtFileStart = true;
    let hasWritten = false;
    let isWithinLine = false;
    return {
      *push(batch) {
        const { bytes: given, origin, closes } = asBytes(batch);
        let bytes = asStored(given);
        if (isAtFileStart && bytes.length > 0) {
          const start = bytes.toString("latin1", 0, 3);
          if (/^(?:\xff\xfe|\xfe\xff)/.test(start)) {
            const hint = "To decode the files and merge their records, add the stage convert.";
            throw new DataError("BAD_ENCODING", "this is UTF-16, which cannot be joined to other files as it is", {
              file: origin?.file,
              hint,
            });
          }
          if (hasWritten && start === "\xef\xbb\xbf") bytes = bytes.subarray(3);
          if (isWithinLine) yield new Bytes(Buffer.from("\n"));
          isWithinLine = isAtFileStart = false;
        }
        isAtFileStart ||= closes;
        if (bytes.length === 0) return;
        hasWritten = true;
        isWithinLine = !/[\r\n]/.test(bytes.toString("latin1", bytes.length - 1));
        yield new Bytes(bytes);
      },
      // A run is saved only between files.
      save: () => isWithinLine || undefined,
      load() {
        hasWritten = isWithinLine = true;
      },
    };
  },
};

function asStored(bytes: Buffer): Buffer {
  if (isAscii(bytes)) return bytes;
  const text = bytes.toString();
  const wide = /[^\0-\xff]/u.exec(text);
  if (!wide) return Buffer.from(text, "latin1");
  throw new DataError("BAD_TEXT", `${describeValue(wide[0])} is not a byte, so --encoding binary cannot write it`, {
    hint: "Name the input's real encoding instead; the output is then UTF-8.",
  });
}

/** The writer of lines for a file such as `x.yaml`. It refuses records that are not text, which it would write as JSON. */
export function textOnly(writer: StageDefinition, path: string): StageDefinition {
  return {
    ...writer,
    start(options, context) {
      const step = writer.start(options, context);
      return {
        push(batch) {
          if (batch.kind !== "text" && batch.values().some(isObject)) throw cannotWrite(path);
          return step.push(batch);
        },
      };
    },
  };
}

/** The writer for a file such as `x.md`: a table if the first record is an object or array, and otherwise lines. */
export function linesOr(table: WriterDefinition, lines: StageDefinition): StageDefinition {
  return {
    ...lines,
    start(options, context) {
      const [asTable, asLines] = [table, lines].map((writer) => writer.start(options, context));
      let isTable: boolean | undefined;
      return {
        push(batch) {
          isTable ??= batch.kind !== "text" && isObject(batch.get(0));
          if (isTable) return asTable.push(batch);
          if (batch.kind === "text" || !batch.values().some(isObject)) return asLines.push(batch);
          throw new UsageError("BAD_OPTION", "a record with fields follows lines of text", {
            hint: `Say --to ${table.format} for a table of them all, or --to lines.`,
          });
        },
        end: () => (isTable === false ? undefined : asTable.end?.()),
        close: () => asTable.close?.(),
        save: () => (isTable ? asTable.save?.() : undefined),
        load(state) {
          isTable = true;
          asTable.load?.(state);
        },
      };
    },
  };
}
