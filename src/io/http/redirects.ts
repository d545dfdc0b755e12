import { isUrl } from "../../core/options/urls.js";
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
): Promise<Reply> {
  let url = new URL(address);
  let own = withCredentials(url, headers);
  for (let count = 0; count <= MAX_REDIRECTS; count++) {
    url.username = "";
    url.password = "";
    const reply = await get(url, own);
    const location = reply.header("location");
    if (!REDIRECTS.includes(reply.status) || location === undefined) return reply;
    const target = URL.canParse(location, url.href) && new URL(location, url);
    if (!target || !isUrl(target.href))
      throw downloadFailed("the server redirects to something other than an HTTP URL", "Check the URL.");
    if (target.origin !== url.origin) own = [];
    url = target;
  }
  throw downloadFailed(`the server redirects more than ${MAX_REDIRECTS} times`, "Check the URL.");
}

/** `user:password` becomes Basic authentication, unless a header gives other credentials. */
function withCredentials({ username, password }: URL, headers: readonly Header[]): readonly Header[] {
  if (username + password === "" || headers.some(([name]) => name === "authorization")) return headers;
  const bytes = `${username}:${password}`.replace(/%([\da-f]{2})/gi, (_, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  return [...headers, ["authorization", `Basic ${btoa(bytes)}`]];
}
