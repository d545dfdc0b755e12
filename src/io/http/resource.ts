import { IoError } from "../../core/errors/errors.js";
import { downloadFailed } from "./faults.js";
import type { Header } from "./options.js";
import { encodingOf, type Reply } from "./transport.js";

/** What the first reply said of a resource. A later reply is used only if it is of the same bytes. */
export class Resource {
  readonly encoding: string;
  /** In bytes as sent, once any reply has given it. */
  length: number | undefined;
  private readonly validator: Header | undefined;

  constructor(reply: Reply) {
    this.encoding = encodingOf(reply);
    this.length = lengthOf(reply);
    this.validator = strongValidatorOf(reply);
  }

  get canResume(): boolean {
    return this.validator !== undefined;
  }

  headersToResume(offset: number): Header[] {
    return [
      ["range", `bytes=${offset}-`],
      ["if-range", this.validator?.[1] ?? ""],
    ];
  }

  /** Checks the reply to a request for the bytes from `offset`, and gives the offset at which it does start. */
  startOf(reply: Reply, offset: number): number {
    const [name, value] = this.validator ?? [];
    if (reply.status === 416 || !name || reply.header(name) !== value || encodingOf(reply) !== this.encoding)
      throw resourceChanged();
    const [start, length] = reply.status === 206 ? rangeOf(reply) : [0, lengthOf(reply)];
    this.length ??= length;
    if (length !== undefined && length !== this.length) throw resourceChanged();
    if (start <= offset && (reply.status === 200 || this.length !== undefined)) return start;
    throw downloadFailed("the server's Content-Range does not fit the bytes that were asked for", "Run it again.");
  }
}

export function resourceChanged(): IoError {
  return new IoError("RESOURCE_CHANGED", "it changed on the server during the download", {
    hint: "Run it again, to read the new version from its start.",
  });
}

function lengthOf(reply: Reply): number | undefined {
  const length = reply.header("content-length");
  return length === undefined ? undefined : Number(length);
}

function rangeOf(reply: Reply): [start: number, length: number | undefined] {
  const [, start, length] = /^bytes (\d+)-\d+\/(?:(\d+)|\*)$/i.exec(reply.header("content-range") ?? "") ?? [];
  return [Number(start), length === undefined ? undefined : Number(length)];
}

/** A date counts only if it is a second old, since the resource could change again within that second. */
function strongValidatorOf(reply: Reply): Header | undefined {
  const tag = reply.header("etag");
  if (tag) return tag.startsWith("W/") ? undefined : ["etag", tag];
  const modified = reply.header("last-modified") ?? "";
  return Date.parse(reply.header("date") ?? "") - Date.parse(modified) >= 1000
    ? ["last-modified", modified]
    : undefined;
}
