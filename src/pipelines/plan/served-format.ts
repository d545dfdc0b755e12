import { withoutSecrets } from "../../core/options/urls.js";
import type { StageDefinition } from "../../core/stage/definition.js";
import { asReader } from "../../core/stage/reader.js";
import { gotWebPage } from "../../io/http/faults.js";
import type { DownloadOptions } from "../../io/http/options.js";
import type { Served } from "../../io/http/served.js";
import { Formats } from "./formats.js";

/** Types such as `text/plain` and `application/octet-stream` say nothing about the format. */
const MEDIA_TYPES: readonly (readonly [type: RegExp, format: string])[] = [
  [/^(?:text|application)\/(?:x-)?(?:csv|comma-separated-values)$/, "csv"],
  [/^text\/(?:tab-separated-values|tsv)$/, "tsv"],
  [/^application\/(?:x-)?(?:ndjson|jsonl|json-?lines)$/, "ndjson"],
  [/^(?:text|application)\/(?:[\w.-]+\+)?json$/, "json"],
  [/^application\/(?:vnd\.apache\.|x-)?parquet$/, "parquet"],
  [/^(?:text|application|chemical)\/(?:x-|seq-[an]a-)?fasta$/, "fasta"],
  [/^(?:text|application|chemical)\/(?:x-|seq-na-)?fastq$/, "fastq"],
];

/** The format that a reply names: by the suffix of the final URL, or else by its `Content-Type`. */
export function formatOfReply({ name, mediaType, isWebPage }: Served, formats: Formats): string | undefined {
  if (isWebPage) return undefined;
  return formats.ofPath(name) ?? MEDIA_TYPES.find(([type]) => type.test(mediaType))?.[1];
}

/** How to download a stage's other file, whose reader was chosen by its name before the server could be asked. */
export function otherFileOptions(
  url: string,
  reader: StageDefinition,
  onOtherFormat?: (format: string) => void,
): DownloadOptions {
  return {
    check(served) {
      const name = withoutSecrets(url);
      const formats = new Formats();
      // A plugin's reader may be meant for HTML.
      if (served.isWebPage && formats.names.includes(asReader(reader).format ?? "")) throw gotWebPage(served, name);
      const format = formats.ofPath(name) ? undefined : formatOfReply(served, formats);
      if (format && format !== "lines") onOtherFormat?.(format);
    },
  };
}
