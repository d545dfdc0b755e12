import { codeOf, IoError } from "../../core/errors/errors.js";
import type { Reply } from "./transport.js";

const CONNECTION_FAULT =
  /^(?:ECONN(?:RESET|REFUSED|ABORTED)|EPIPE|ETIMEDOUT|EAI_AGAIN|E(?:NET|HOST)(?:UNREACH|DOWN)|UND_ERR_(?:SOCKET|\w+_TIMEOUT|RES_CONTENT_LENGTH_MISMATCH))$/;

/** A fault that another request may not meet. */
export class TemporaryFault extends Error {
  constructor(
    reason: string,
    readonly retryAfterMs: number = 0,
  ) {
    super(reason);
  }
}

export function downloadFailed(reason: string, hint: string): IoError {
  return new IoError("DOWNLOAD_FAILED", `cannot download: ${reason}`, { hint });
}

/** Only the code of Node's error is kept, since its message and properties may hold the URL or a header. */
export function classify(thrown: unknown): IoError | TemporaryFault {
  if (thrown instanceof IoError || thrown instanceof TemporaryFault) return thrown;
  const cause = thrown instanceof Error && thrown.cause instanceof Error ? thrown.cause : thrown;
  if (cause instanceof Error && cause.message === "bad port")
    return downloadFailed("fetch blocks this port, which belongs to another protocol", "Serve it on another port.");
  const code = String(codeOf(cause) ?? "no code");
  if (CONNECTION_FAULT.test(code)) return new TemporaryFault(`the connection failed (${code})`);
  const hint = /CERT|SIGNATURE/.test(code)
    ? "To trust a private certificate authority, set NODE_EXTRA_CA_CERTS."
    : "Check the URL's scheme, host and port.";
  return downloadFailed(`the request failed (${code})`, hint);
}

/** The server's own wording is left out, as it may repeat the request. */
export function statusFault(reply: Reply): IoError | TemporaryFault {
  const { status } = reply;
  const reason =
    `the server answered ${status} ${process.getBuiltinModule("node:http").STATUS_CODES[status] ?? ""}`.trim();
  if (status >= 500 || status === 429 || status === 408) {
    const after = reply.header("retry-after") ?? "";
    return new TemporaryFault(reason, /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now() || 0);
  }
  const hint =
    status === 401 || status === 403
      ? "Check the credentials; from-url --header sends them. They do not follow a redirect to another origin."
      : "Check the URL.";
  return downloadFailed(reason, hint);
}
