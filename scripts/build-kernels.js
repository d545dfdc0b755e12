import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import asc from "assemblyscript/asc";

/** Compiles the AssemblyScript kernels to one WebAssembly module, which imports its memory. */
export async function buildKernels(outFile) {
  const [, staticData] = /STATIC_DATA = (\d+)/.exec(await readFile("src/kernels/layout.ts", "utf8"));
  const { error } = await asc.main(
    [
      "src/kernels/assembly/index.ts",
      ...[
        "--outFile",
        outFile,
        "--optimizeLevel",
        "3",
        "--shrinkLevel",
        "0",
        "--runtime",
        "stub",
        "--noAssert",
        ...(process.env.MILLRACE_SYMBOLS ? ["--debug"] : []),
      ],
      ...["--enable", "simd,threads", "--importMemory", "--sharedMemory", "--noExportMemory"],
      ...["--initialMemory", "1", "--maximumMemory", "32767", "--memoryBase", staticData],
    ],
    { stderr: process.stderr, readFile: readWithDecorators },
  );
  if (error) throw error;
}

async function readWithDecorators(name, folder) {
  const source = await readFile(resolve(folder, name), "utf8").catch(() => null);
  return source?.replaceAll("/** @inline */", "@inline") ?? null;
}
