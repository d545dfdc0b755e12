import { library } from "../../../core/library.js";
import { CHECKSUM_LENGTH, DESCRIPTOR, type FrameCodec, HAS_CHECKSUM, LARGEST_BLOCK } from "./codec.js";
import { Xxh64 } from "./xxh64.js";

// The package's public class has one streaming context for the whole process, and a run may need several at once. This
// uses the bindings beneath that class, which is why package.json names an exact version.

interface Context {
  reset(): void;
  setCompressionLevel(level: number): void;
  compressChunk(to: number, room: number, from: number, length: number): number;
  compressEnd(to: number, room: number): number;
  decompressChunk(to: number, room: number, from: number, length: number): number;
  delete(): void;
}

interface Bindings {
  readonly HEAPU8: Uint8Array;
  _malloc(size: number): number;
  _free(address: number): void;
  readonly zstd: { new (): Context; isError(result: number): number; getErrorName(result: number): string };
}

/** A whole frame whose content is `PROBE_TEXT`, in one raw block. */
const PROBE_TEXT = Buffer.from("probe");
const PROBE = Buffer.concat([Buffer.from("28b52ffd2005290000", "hex"), PROBE_TEXT]);

export async function wasmCompressor(level: number): Promise<FrameCodec> {
  const bindings = await load();
  const context = new bindings.zstd();
  context.setCompressionLevel(level);
  // The bindings cannot ask for a checksum, so it is added here.
  const hash = new Xxh64();
  let written = 0;
  return {
    convert(bytes, isLast): Buffer {
      hash.update(bytes);
      const output = call(bindings, bytes, 2 * (bytes.length + LARGEST_BLOCK), (to, room, from, length) => {
        const size = checked(bindings, context.compressChunk(to, room, from, length));
        return isLast ? size + checked(bindings, context.compressEnd(to + size, room - size)) : size;
      });
      if (written <= DESCRIPTOR && written + output.length > DESCRIPTOR) output[DESCRIPTOR - written] |= HAS_CHECKSUM;
      written += output.length;
      if (!isLast) return output;
      const checksum = Buffer.alloc(CHECKSUM_LENGTH);
      checksum.writeUInt32LE(Number(BigInt.asUintN(32, hash.digest())));
      return Buffer.concat([output, checksum]);
    },
    close: () => context.delete(),
  };
}

export async function wasmDecompressor(): Promise<FrameCodec> {
  const bindings = await load();
  const context = new bindings.zstd();
  context.reset();
  const decode = (bytes: Buffer, blocks: number): Buffer =>
    call(bindings, bytes, blocks * LARGEST_BLOCK + 1, (...places) => context.decompressChunk(...places));
  return {
    convert(bytes, isLast, blocks): Buffer {
      // The bindings discard zstd's error code. A failed call returns no bytes, and leaves the context inside the frame,
      // where it cannot read another one. That holds only because the frame's header came in a call of its own.
      const output = decode(bytes, blocks);
      const hasFailed = (blocks > 0 && output.length === 0) || (isLast && !decode(PROBE, 1).equals(PROBE_TEXT));
      if (hasFailed) throw new Error("a block cannot be decoded, or the checksum is wrong");
      return output;
    },
    close: () => context.delete(),
  };
}

async function load(): Promise<Bindings> {
  type Package = { Zstd: { load(): Promise<{ _mainModule: { _module: Bindings } }> } };
  return (await library<Package>("@hpcc-js/wasm-zstd").Zstd.load())._mainModule._module;
}

/** Copies the input into WebAssembly memory, runs a function that returns the length of its output, and copies that out. */
function call(
  bindings: Bindings,
  input: Buffer,
  room: number,
  convert: (to: number, room: number, from: number, length: number) => number,
): Buffer {
  const from = bindings._malloc(input.length + room);
  if (from === 0) throw new Error("there is not enough memory for zstd");
  try {
    const to = from + input.length;
    bindings.HEAPU8.set(input, from);
    const length = convert(to, room, from, input.length);
    return Buffer.from(bindings.HEAPU8.subarray(to, to + length));
  } finally {
    bindings._free(from);
  }
}

function checked({ zstd }: Bindings, result: number): number {
  if (zstd.isError(result)) throw new Error(zstd.getErrorName(result));
  return result;
}
