import { DataError } from "../errors/errors.js";
import { formatSize } from "../options/sizes.js";

/** `file` is the one that was being read when the inputs together passed the limit. */
export function inputTooLarge(maxBytes: number, file: string | undefined): DataError {
  return new DataError(
    "INPUT_TOO_LARGE",
    `the input is larger than the ${formatSize(maxBytes)} that --max-bytes allows`,
    {
      file,
      hint: "Compressed input counts with its decompressed size. If the input is right, raise the limit.",
    },
  );
}
