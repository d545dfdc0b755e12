import type { Transform } from "node:stream";
import type { FrameCodec } from "./codec.js";

/** What `node:zlib` has from Node 22.15 onwards. */
interface ZstdZlib {
  createZstdCompress(options: object): Transform;
  createZstdDecompress(options: object): Transform;
}

/** zstd.h's `ZSTD_c_compressionLevel` and `ZSTD_c_checksumFlag`. */
const LEVEL = 100;
const CHECKSUM_FLAG = 201;
const chunkSize = 256 * 1024;

export function nativeCompressor(level: number): FrameCodec | undefined {
  const { createZstdCompress } = zlib();
  const params = { [LEVEL]: level, [CHECKSUM_FLAG]: 1 };
  return createZstdCompress && streamCodec(() => createZstdCompress({ chunkSize, params }));
}

export function nativeDecompressor(): FrameCodec | undefined {
  const { createZstdDecompress } = zlib();
  return createZstdDecompress && streamCodec(() => createZstdDecompress({ chunkSize }));
}

function zlib(): Partial<ZstdZlib> {
  return Object(process.getBuiltinModule("node:zlib"));
}

/** Each frame gets a new stream, because Node's decompressor may stop at the end of the first. */
function streamCodec(create: () => Transform): FrameCodec {
  let current: Transform | undefined;
  const output: Buffer[] = [];
  return {
    async convert(bytes, isLast): Promise<Buffer> {
      current ??= create().on("data", (chunk: Buffer) => output.push(chunk));
      const stream = current;
      await new Promise((resolve, reject) => {
        stream.removeAllListeners("error").on("error", reject);
        if (isLast) stream.on("end", resolve).end(bytes);
        else stream.write(bytes, (error) => (error ? reject(error) : resolve(undefined)));
      });
      if (isLast) current = undefined;
      return Buffer.concat(output.splice(0));
    },
    close: () => void current?.destroy(),
  };
}
