import { parsed, resultOf } from "../stages/conformance/runs.js";

/** Runs command-line words on a file, in this process. With `--to`, `text` is the output; otherwise `output` has the records. */
export async function runChain(file, words, how) {
  const result = await resultOf({ file, ...parsed(words) }, how);
  return words.includes("--to")
    ? { ...result, text: Buffer.from(result.output.join("\n"), "latin1").toString() }
    : result;
}
