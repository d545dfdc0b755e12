import { UsageError } from "../../core/errors/errors.js";
import { isUrl, withoutSecrets } from "../../core/options/urls.js";
import type { Invocation } from "../../core/stage/definition.js";
import type { SourceDefinition } from "../../core/stage/endpoint.js";
import type { Header } from "../../io/http/options.js";

/** The headers for the input at this index of `files`. Two sources may name one URL with different headers. */
export function headersOf(
  sources: readonly Invocation<SourceDefinition>[],
  files: readonly string[],
  index: number,
): readonly Header[] | undefined {
  const url = files[index];
  if (!isUrl(url)) return undefined;
  const each = sources.flatMap(({ definition, options }) =>
    (definition.files?.(options) ?? []).filter((file) => file === url).map(() => definition.headers?.(options)),
  );
  return each[files.slice(0, index).filter((file) => file === url).length];
}

/** Refuses URLs for a kind of run that must be able to read its input again. */
export function refuseUrls(paths: readonly string[], user: string): void {
  const url = paths.find(isUrl);
  if (url === undefined) return;
  throw new UsageError("URL_REFUSED", `${user} cannot read a URL`, {
    file: withoutSecrets(url),
    hint: "Download it to a file first, with from-url URL -o FILE.",
  });
}
