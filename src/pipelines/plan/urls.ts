import { UsageError } from "../../core/errors/errors.js";
import { isUrl, withoutSecrets } from "../../core/options/urls.js";

/** Refuses URLs for a kind of run that must be able to read its input again. */
export function refuseUrls(paths: readonly string[], user: string): void {
  const url = paths.find(isUrl);
  if (url === undefined) return;
  throw new UsageError("URL_REFUSED", `${user} cannot read a URL`, {
    file: withoutSecrets(url),
    hint: "Download it to a file first, with from-url URL -o FILE.",
  });
}
