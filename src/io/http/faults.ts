import { codeOf, IoError } from "../../core/errors/errors.js";
import type { Served } from "./served.js";
import type { Reply } from "./transport.js";

const CONNECTION_FAULT =
  /^(?:ECONN(?:RESET|REFUSED|ABORTED)|EPIPE|ETIMEDOUT|EAI_AGAIN|E(?:NET|HOST)(?:UNREACH|DOWN)|UND_ERR_(?:SOCKET|\w+_TIMEOUT|RES_CONTENT_LENGTH_MISMATCH))$/;
/** undici gives a proxy's status only in its message. */
const PROXY_REFUSAL = /^Proxy [A-Za-z ]+\((\d{3})\)/;

/** A fault that another request may not meet. */
export class TemporaryFault extends Error {
  constructor(
    reason: string,
    readonly retryAfterMs: number = 0,
    /** What to do if every request meets it. */
    readonly hint: string = "Check the server, or try later.",
  ) {
    super(reason);
  }
}

export function downloadFailed(reason: string, hint: string): IoError {
  return new IoError("DOWNLOAD_FAILED", `cannot download: ${reason}`, { hint });
}

export function gotWebPage({ name }: Served, asked: string): IoError {
  const reason =
    name === asked ? "the server answered with a web page" : `the server redirects to the web page ${name}`;
  return downloadFailed(
    `${reason}, not data`,
    "If it is a login page, send credentials with from-url --header. To read the page itself, say --from lines.",
  ).locate({ file: asked });
}

/** Only the code of the error is kept, since its message and properties may hold a URL or a header. */
export function classify(thrown: unknown, proxy: URL | undefined): IoError | TemporaryFault {
  if (thrown instanceof IoError || thrown instanceof TemporaryFault) return thrown;
  const status = proxy && thrown instanceof Error && PROXY_REFUSAL.exec(thrown.message)?.[1];
  if (status) {
    const reason = `the proxy ${proxy.host} answered ${statusText(Number(status))}`;
    if (isTemporary(Number(status))) return new TemporaryFault(reason);
    return downloadFailed(reason, "Check the credentials in http_proxy or https_proxy, or list the host in no_proxy.");
  }
  const cause = thrown instanceof Error && thrown.cause instanceof Error ? thrown.cause : thrown;
  // undici's parser gives no code. This is how it reports a chunked body that ends early after `Connection: close`.
  if (cause instanceof Error && /Invalid EOF state/.test(cause.message))
    return new TemporaryFault("the reply ended early");
  const code = String(codeOf(cause) ?? (cause instanceof Error ? cause.name : "no code"));
  const route = proxy ? ` through the proxy ${proxy.host}` : "";
  if (CONNECTION_FAULT.test(code)) return new TemporaryFault(`the connection${route} failed (${code})`);
  const hint = /CERT|SIGNATURE/.test(code)
    ? "To trust a private certificate authority, set NODE_EXTRA_CA_CERTS."
    : `Check the scheme, host and port of the URL${proxy ? " and of the proxy" : ""}.`;
  return downloadFailed(`the request${route} failed (${code})`, hint);
}

/** The server's own wording is left out, as it may repeat the request. */
export function statusFault(reply: Reply): IoError | TemporaryFault {
  const { status } = reply;
  const reason = `the server answered ${statusText(status)}`;
  if (isTemporary(status)) {
    const after = reply.header("retry-after") ?? "";
    return new TemporaryFault(reason, /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now() || 0);
  }
  const hint =
    status === 401 || status === 403
      ? "Check the credentials; from-url --header sends them. They do not follow a redirect to another origin."
      : "Check the URL.";
  return downloadFailed(reason, hint);
}

function statusText(status: number): string {
  return `${status} ${process.getBuiltinModule("node:http").STATUS_CODES[status] ?? ""}`.trim();
}

function isTemporary(status: number): boolean {
  return status >= 500 || status === 429 || status === 408;
}
