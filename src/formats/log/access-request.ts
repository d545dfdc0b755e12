const METHOD = /^([A-Za-z][\w-]*) +/;
const PROTOCOL = /^(?:HTTP.*|[A-Za-z]+\/\d\.\d)$/s;
/** A path, a URL, the `*` of OPTIONS, or the host and port of CONNECT. */
const TARGET = /^(?:\/|[a-z]+:\/\/|\*$|[\w.-]+:\d+$)/;
/** Apache logs the line end of a request that it could not read. */
const LOGGED_LINE_END = /(?<!\\)(?:\\r)?\\n$/;

/** Splits a request line as it was logged. One of HTTP/0.9 has no protocol, and junk has no parts at all. */
export function partsOfRequest(request: string): [method?: string, path?: string, protocol?: string] {
  const line = request.replace(LOGGED_LINE_END, "").trim();
  const [start, method] = METHOD.exec(line) ?? [];
  if (!start) return [];
  const rest = line.slice(start.length);
  const lastSpace = rest.lastIndexOf(" ");
  const protocol = rest.slice(lastSpace + 1);
  if (lastSpace > 0 && PROTOCOL.test(protocol)) {
    let end = lastSpace;
    while (rest[end - 1] === " ") end--;
    return [method, rest.slice(0, end), protocol];
  }
  return method === method.toUpperCase() && TARGET.test(rest) ? [method, rest] : [];
}
