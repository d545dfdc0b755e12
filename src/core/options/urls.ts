/** Whether an input is to be downloaded. A file of such a name can be given as `./http://...`. */
export function isUrl(path: string): boolean {
  return /^https?:\/\//i.test(path);
}

/** A URL without its credentials, query and fragment, which may be secret. Any other path stays as it is. */
export function withoutSecrets(path: string): string {
  if (!isUrl(path)) return path;
  if (!URL.canParse(path)) return "an invalid URL";
  const { origin, pathname } = new URL(path);
  return origin + pathname;
}
