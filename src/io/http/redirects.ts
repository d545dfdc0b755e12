import { isUrl } from "../../core/options/urls.js";
import { basicAuthorization } from "./credentials.js";
import { downloadFailed } from "./faults.js";
import type { Header } from "./options.js";
import type { Reply } from "./transport.js";

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];

/** Follows redirects. The user's headers and credentials are dropped for good at the first change of origin. */
export async function followRedirects(
  address: string,
  headers: readonly Header[],
  get: (url: URL, headers: readonly Header[]) => Promise<Reply>,
): Promise<{ url: URL; reply: Reply }> {
  let url = new URL(address);
  let own = withCredentials(url, headers);
  for (let count = 0; count <= MAX_REDIRECTS; count++) {
    url.username = "";
    url.password = "";
    const reply = await get(url, own);
    const location = reply.header("location")?.replace(/[\x80-\xff]/g, percentEncoded);
    if (!REDIRECTS.includes(reply.status) || location === undefined) return { url, reply };
    const target = URL.canParse(location, url.href) && new URL(location, url);
    if (!target || !isUrl(target.href))
      throw downloadFailed("the server redirects to something other than an HTTP URL", "Check the URL.");
    if (target.origin !== url.origin) own = [];
    url = target;
  }
  throw downloadFailed(`the server redirects more than ${MAX_REDIRECTS} times`, "Check the URL.");
}

/** `user:password` becomes Basic authentication, unless a header gives other credentials. */
function withCredentials(url: URL, headers: readonly Header[]): readonly Header[] {
  const basic = basicAuthorization(url);
  return basic && !headers.some(([name]) => name === "authorization")
    ? [...headers, ["authorization", basic]]
    : headers;
}

/** A header is read as Latin-1, so each character is one byte that the server sent, in whatever encoding. */
function percentEncoded(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).toUpperCase()}`;
}
