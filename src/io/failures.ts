import { codeOf, IoError, MillraceError, UsageError } from "../core/errors/errors.js";
import { isUrl, schemeOf, unsupportedScheme, withoutSecrets } from "../core/options/urls.js";

const CAUSES: Readonly<Record<string, readonly [reason: string, hint: string]>> = {
  ENOENT: ["there is no such file", "Check the path, and the folder that it is relative to."],
  EACCES: ["permission is denied", "Check the permissions of the file and its folders."],
  EPERM: ["the operation is not permitted", "Check the owner and attributes of the file and its folder."],
  EISDIR: ["it is a folder", "Name a file, or the files within it with a pattern such as 'folder/*'."],
  ENOTDIR: ["a part of the path is not a folder", "Check the path."],
  EEXIST: ["a file is in the way", "Check the path."],
  ENOSPC: ["the disk is full", "Free some space, or write somewhere else."],
  EDQUOT: ["the disk quota is used up", "Free some space, or write somewhere else."],
  EFBIG: ["the file would be larger than is allowed", "Raise ulimit -f, or write somewhere else."],
  EROFS: ["the file system is read-only", "Write somewhere else."],
  EMFILE: ["too many files are open", "Raise ulimit -n."],
  ELOOP: ["its symbolic links form a loop", "Check the links."],
};

/** Converts a system error to an `IoError`. Its code is the system's, such as `ENOENT`. */
export function ioFailure(cause: unknown, action: string, file: string): MillraceError {
  if (cause instanceof MillraceError) return cause;
  // The system's error would repeat the whole URL.
  if (isUrl(file)) {
    return new IoError(String(codeOf(cause) ?? "IO_FAILED"), `cannot ${action}: this needs a file, not a URL`, {
      file: withoutSecrets(file),
      hint: "To download it, use from-url URL -o FILE.",
    });
  }
  const scheme = schemeOf(file);
  if (scheme) {
    const [reason, hint] = unsupportedScheme(scheme);
    return new UsageError("BAD_OPTION", `cannot ${action}: ${reason}`, { hint });
  }
  const code = String(codeOf(cause) ?? "IO_FAILED");
  const [reason, hint] = CAUSES[code] ?? [cause instanceof Error ? cause.message : String(cause)];
  const advice = code === "EISDIR" && action === "write" ? "Name a file." : hint;
  return new IoError(code, `cannot ${action}: ${reason}`, { file, hint: advice, cause });
}

/** Runs an operation on a file, and converts any system error to an `IoError` that names the file. */
export function onFile<T>(action: string, file: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw ioFailure(cause, action, file);
  }
}

/** Runs a step that some users and file systems do not allow, and that the data does not depend on. */
export function tolerate<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}
