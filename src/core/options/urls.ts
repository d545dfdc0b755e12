/** A scheme has at least two characters, so that a Windows drive is not one. It may be compound, as `jdbc:mysql` is. */
const SCHEME = /^[a-z][a-z\d+.-]+(?::[a-z]+)?:\/\//i;

/** Whether an input is to be downloaded. A file of such a name can be given as `./http://...`. */
export function isUrl(path: string): boolean {
  return /^https?:\/\//i.test(path);
}

/** The start of a URL of any kind, such as `gs://`. A local path has none. */
export function schemeOf(path: string): string | undefined {
  return SCHEME.exec(path)?.[0];
}

/** Why a path with this scheme cannot be used, and what to do. */
export function unsupportedScheme(scheme: string): [reason: string, hint: string] {
  const hint = /^file:/i.test(scheme)
    ? "Give the file's path."
    : "Use a local file, or a pipe from or to a tool that supports it. For a folder of that name, put ./ first.";
  return [`the scheme ${scheme} is not supported`, hint];
}

/**
 * A URL without its credentials, query and fragment, which may be secret. Other schemes have their own syntax for
 * secrets, so only the scheme is kept. A local path stays as it is.
 */
export function withoutSecrets(path: string): string {
  const scheme = schemeOf(path);
  if (!scheme) return path;
  if (!isUrl(path)) return `${scheme}...`;
  if (!URL.canParse(path)) return "an invalid URL";
  const { origin, pathname } = new URL(path);
  return origin + pathname;
}
