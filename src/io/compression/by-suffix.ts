import { NO_BYTES } from "../../core/batch/bytes.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import { Channel } from "../../core/runtime/channel.js";
import { after } from "../../core/runtime/consumer.js";
import type { Pending } from "../../core/runtime/pending.js";
import type { Run } from "../../core/runtime/run.js";
import { GzipWriter, isBgzfPath } from "./gzip-writer.js";
import { type Compression, compressionByMagic, compressionBySuffix } from "./kinds.js";
import { levelFor } from "./options.js";
import { throughTool } from "./tool.js";
import { ZstdWriter } from "./zstd/zstd.js";

/** Compresses as the path's suffix says, unless the bytes are compressed in that way already. */
export function compressedBySuffix(path: string, target: ByteWriter, run: Run): ByteWriter {
  const compression = compressionBySuffix(path);
  if (!compression) return target;
  const level = levelFor(compression.name, path, run);
  let head = NO_BYTES;
  let writer: ByteWriter | undefined;
  const begin = (isAll: boolean): Pending => {
    const found = compressionByMagic(head, isAll);
    if (found === "undecided") return undefined;
    if (found === compression) writer = target;
    else if (compression.name === "gzip") writer = new GzipWriter(target, isBgzfPath(path), level, run);
    else if (compression.name === "zstd") writer = new ZstdWriter(target, level, run);
    else writer = toolWriter(compression, level, path, target, run);
    return writer.write(head);
  };
  return {
    get done(): boolean {
      return target.done;
    },
    write(bytes): Pending {
      if (writer) return writer.write(bytes);
      head = Buffer.concat([head, bytes]);
      return begin(false);
    },
    end: () => after(writer ? undefined : begin(true), () => writer?.end()),
  };
}

function toolWriter(compression: Compression, level: number, path: string, target: ByteWriter, run: Run): ByteWriter {
  const channel = new Channel<Buffer>(run, async (chunks) => {
    const compressed = throughTool(compression, "compress", chunks, path, run, [`-${level}`]);
    for await (const chunk of compressed) await target.write(chunk);
  });
  return {
    done: false,
    write: (bytes) => channel.put(bytes),
    end: () => channel.finish().then(() => target.end()),
  };
}
