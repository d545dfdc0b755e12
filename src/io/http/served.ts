import { KIB } from "../../core/options/sizes.js";
import { withoutSecrets } from "../../core/options/urls.js";
import { type Chunks, lookAhead } from "./look-ahead.js";

const HTML_TYPES = ["text/html", "application/xhtml+xml"];
const SAMPLE = KIB;

/** What a server's reply says about its content. */
export interface Served {
  /** The URL after any redirects, without its secrets. */
  readonly name: string;
  /** Of the `Content-Type`, in lower case. It is empty if there is none. */
  readonly mediaType: string;
  readonly charset?: string;
  /** Whether it is labelled as HTML and begins with markup. The label alone is what many scripts give any output. */
  readonly isWebPage: boolean;
}

/** Describes a decoded body, and gives it back whole. */
export async function describeBody(body: Chunks, url: URL, contentType = ""): Promise<{ served: Served; all: Chunks }> {
  const mediaType = contentType.split(/[;,]/)[0].trim().toLowerCase();
  const charset = /;\s*charset\s*=\s*["']?([\w.:-]+)/i.exec(contentType)?.[1];
  const isHtml = HTML_TYPES.includes(mediaType);
  const startOf = (head: Buffer): string => head.toString("utf8", 0, SAMPLE).trimStart();
  const { head, all } = await lookAhead(
    body,
    (bytes) => !isHtml || bytes.length >= SAMPLE || startOf(bytes).length > 1,
  );
  const isWebPage = isHtml && /^(?:<[!?a-z]|$)/i.test(startOf(head)) && head.length > 0;
  return { served: { name: withoutSecrets(url.href), mediaType, charset, isWebPage }, all };
}
