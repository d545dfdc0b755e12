import { type Option, option } from "../../core/options/option.js";
import { isUrl, withoutSecrets } from "../../core/options/urls.js";
import type { Served } from "./served.js";

export type Header = readonly [name: string, value: string];

/** How one URL is to be downloaded. */
export interface DownloadOptions {
  readonly headers?: readonly Header[];
  /** How long the server may be silent, in milliseconds. */
  readonly timeout?: number;
  /** Is called before the first bytes are passed on, and throws to refuse them. */
  readonly check?: (served: Served) => void;
}

const HEADER = /^([\w!#$%&'*+.^`|~-]+):([\t\x20-\x7e\x80-\xff]*)$/;
/** The headers that the download or the connection sets. */
const RESERVED =
  /^(?:(?:if-)?range|(?:accept|transfer)-encoding|content-length|host|connection|keep-alive|upgrade|expect)$/;

/** An option that names a file to read, or a URL. Its errors never quote a URL. */
export function inputOption(summary: string, placeholder = "PATH"): Option<string | URL, string> {
  const path = option.path({ summary, placeholder, required: true });
  return {
    ...path,
    shown: (given) => withoutSecrets(String(given)),
    parse(given): string {
      const text = given instanceof URL ? given.href : given;
      if (typeof text !== "string" || !isUrl(text)) return path.parse(given);
      if (URL.canParse(text)) return text;
      throw new Error("is not a valid URL\nCheck its host and port, and percent-encode any / ? or # in a password.");
    },
  };
}

export function urlOption(summary: string): Option<string | URL, string> {
  const input = inputOption(summary);
  return {
    ...input,
    placeholder: "URL",
    role: undefined,
    parse(given): string {
      if (isUrl(String(given))) return input.parse(given);
      throw new Error("must begin with http:// or https://\nTo read a file, use from-file.");
    },
  };
}

export function headerOption(summary: string): Option<string, Header> {
  return {
    summary,
    placeholder: "'K: V'",
    schema: { type: "string" },
    shown: () => "(hidden)",
    parse(given): Header {
      const match = typeof given === "string" && HEADER.exec(given);
      if (!match) throw new Error("must be a name, a colon and a value, on one line\nQuote it, as in 'X-Key: abc'.");
      const name = match[1].toLowerCase();
      if (RESERVED.test(name)) throw new Error(`cannot set ${name}\nThe download sets it.`);
      return [name, match[2].trim()];
    },
  };
}
