import { UsageError } from "../../core/errors/errors.js";
import { isUrl, withoutSecrets } from "../../core/options/urls.js";
import type { Invocation } from "../../core/stage/definition.js";
import { asReader } from "../../core/stage/reader.js";
import { compressionBySuffix } from "../../io/compression/kinds.js";
import { gotWebPage } from "../../io/http/faults.js";
import type { DownloadOptions } from "../../io/http/options.js";
import type { Served } from "../../io/http/served.js";
import { Formats, otherFormatOf } from "./formats.js";
import type { Plan } from "./plan.js";
import { formatOfReply } from "./served-format.js";

/** How to download the input at this index of `files`. Two sources may name one URL with different options. */
export function downloadOptionsOf(plan: Plan, index: number): DownloadOptions | undefined {
  const { sources, files = [] } = plan;
  const url = files[index];
  if (!isUrl(url)) return undefined;
  const each = sources.flatMap(({ definition, options }) =>
    (definition.files?.(options) ?? []).filter((file) => file === url).map(() => definition.download?.(options)),
  );
  const own = each[files.slice(0, index).filter((file) => file === url).length];
  return { ...own, check: (served) => checkServed(plan, url, served) };
}

/** Whether only the server can name the format of this input: no option, suffix or reader of the user's does. */
export function awaitsServer(plan: Plan, path: string): boolean {
  if (!isUrl(path) || plan.settings.from || new Formats(plan.formats).ofPath(withoutSecrets(path))) return false;
  const reader = readerOf(plan);
  return !reader || reader.plan?.isGuess === true;
}

/** Refuses a reply that the plan would misread: a web page in the place of data, or a format other than the reader's. */
export function checkServed(plan: Plan, url: string, served: Served): void {
  const name = withoutSecrets(url);
  const formats = new Formats(plan.formats);
  if (served.isWebPage && expectsData(plan, served, name, formats)) throw gotWebPage(served, name);
  const [[first, chosen] = []] = plan.served ?? [];
  if (!chosen || first === name || formats.ofPath(name) || !readerOf(plan)) return;
  const own = formatOfReply(served, formats);
  // Servers label NDJSON as JSON too.
  if (!own || own === "lines" || own.replace("ndjson", "json") === chosen.replace("ndjson", "json")) return;
  throw new UsageError("MIXED_FORMATS", `the inputs have different formats: ${first} is ${chosen}, ${name} is ${own}`, {
    hint: "Read them all in one way with --from, or run them separately.",
  });
}

/** A page may be copied or read as lines, unless a suffix promises data. A plugin's reader may be meant for HTML. */
function expectsData(plan: Plan, served: Served, name: string, formats: Formats): boolean {
  const reader = readerOf(plan);
  const format = asReader(reader?.definition).format;
  const builtIn = new Formats();
  if (reader && !reader.plan?.isGuess) return format !== "lines" && builtIn.names.includes(format ?? "");
  if (plan.settings.from) return false;
  const promisesData = (path: string): boolean =>
    builtIn.ofPath(path) !== undefined || (!formats.ofPath(path) && otherFormatOf(path) === "binary");
  return promisesData(name) || promisesData(served.name) || (!otherFormatOf(name) && !!compressionBySuffix(name));
}

/** The stage that turns the input's bytes into records, unless they are only copied. */
function readerOf({ stages, outputs }: Plan): Invocation | undefined {
  const chains = outputs.length > 0 ? outputs.map((output) => [...stages, ...output.stages]) : [stages];
  return chains.flat().find(({ definition }) => definition.takes === "bytes" && definition.gives !== "bytes");
}
