import { IoError } from "../../core/errors/errors.js";
import { downloadFailed } from "./faults.js";
import type { Header } from "./options.js";
import { codingsOf, type Reply } from "./transport.js";

const VALIDATORS = ["etag", "last-modified"];

/** The bytes of a resource that a reply holds. `end` is exclusive, and is unknown if the reply has no length. */
export interface Span {
  readonly start: number;
  readonly end: number | undefined;
}

/** What the first reply said of a resource. A later reply is used only if it is of the same bytes. */
export class Resource {
  readonly codings: readonly string[];
  /** In bytes as sent, once any reply has given it. */
  length: number | undefined;
  private readonly validator: Header | undefined;
  /** Where the last range ended, if its reply did not know the resource's length. */
  private openEnd: number | undefined;

  constructor(
    readonly url: URL,
    readonly first: Reply,
  ) {
    this.codings = codingsOf(first);
    this.length = lengthOf(first);
    this.validator = strongValidatorOf(first);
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

  /** Checks the reply to a request for the bytes from `offset`, and gives the span that it holds. */
  spanOf(reply: Reply, offset: number): Span {
    if (!this.isSameVersion(reply)) throw resourceChanged();
    if (reply.status === 200) {
      this.learnLength(lengthOf(reply));
      return { start: 0, end: this.length };
    }
    const range = /^bytes (?:(\d+)-(\d+)|\*)\/(?:(\d+)|\*)$/i.exec(reply.header("content-range") ?? "") ?? [];
    const [start, last, length] = [1, 2, 3].map((group) => (range[group] ? Number(range[group]) : undefined));
    this.learnLength(length);
    if (reply.status === 416) {
      // No byte lies at the offset. That is the end, if the length or the last range says so too.
      if ((this.length ?? this.openEnd) !== offset) throw resourceChanged();
      this.length = offset;
      return { start: offset, end: offset };
    }
    if (start === undefined || last === undefined || start > offset)
      throw downloadFailed("the server's Content-Range does not fit the bytes that were asked for", "Run it again.");
    if (last + 1 === offset && this.openEnd === offset) this.length ??= offset;
    this.openEnd = last + 1;
    return { start, end: last + 1 };
  }

  /** A 206 or 416 says that `If-Range` matched, so it need not repeat the headers. It must not contradict them. */
  private isSameVersion(reply: Reply): boolean {
    const [name, value] = this.validator ?? [];
    const hasSameCodings = codingsOf(reply).join() === this.codings.join();
    if (reply.status === 200) return name !== undefined && reply.header(name) === value && hasSameCodings;
    const shared = VALIDATORS.find((header) => reply.header(header) && this.first.header(header));
    const decider = name !== undefined && reply.header(name) ? name : shared;
    if (decider && reply.header(decider) !== this.first.header(decider)) return false;
    return reply.status === 416 || hasSameCodings || reply.header("content-encoding") === undefined;
  }

  private learnLength(length: number | undefined): void {
    this.length ??= length;
    if (length !== undefined && length !== this.length) throw resourceChanged();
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

/** A date counts only if it is a second old, since the resource could change again within that second. */
function strongValidatorOf(reply: Reply): Header | undefined {
  const tag = reply.header("etag");
  if (tag) return tag.startsWith("W/") ? undefined : ["etag", tag];
  const modified = reply.header("last-modified") ?? "";
  return Date.parse(reply.header("date") ?? "") - Date.parse(modified) >= 1000
    ? ["last-modified", modified]
    : undefined;
}
