/** The words before the time in a line of an access log, as they were logged. */
export interface Client {
  readonly ip: string;
  readonly ident: string;
  readonly user: string;
  readonly host?: string;
  readonly forwarded?: string;
}

/** An address or a list of them, the ident, and a user's name, which may have spaces. */
const WORDS = /^([^ ,]+(?: ?, *[^ ,]+)+|[^ ]+) ([^ ]+) (.+)$/s;
const IP_ADDRESS = /^(?:\d{1,3}(?:\.\d{1,3}){3}|(?:[\da-f]{0,4}:){2,7}[\d.a-f]{0,15}(?:%\w+)?)$/i;
/** A name or an address in brackets, and perhaps a port. */
const HOST = /^(?:[\p{L}\p{N}_.*-]+|\[[\da-f:.]+\])(?::\d+)?$/iu;

/** Tells apart the words before the time. It gives `undefined` if there are more than a virtual host explains. */
export function clientOf(words: string): Client | undefined {
  const usual = withoutHost(words);
  if (!usual || !hasExtraWord(usual)) return usual;
  const [first] = words.split(" ", 1);
  const rest = withoutHost(words.slice(first.length + 1));
  if (!rest || hasExtraWord(rest)) return undefined;
  if (!IP_ADDRESS.test(first)) return HOST.test(first) ? { ...rest, host: first } : undefined;
  // Of two addresses, either may be the client's. A name after an address is the host.
  const isHost = !rest.forwarded && !IP_ADDRESS.test(rest.ip) && rest.ip.includes(".") && HOST.test(rest.ip);
  return isHost ? { ...rest, ip: first, host: rest.ip } : undefined;
}

function withoutHost(words: string): Client | undefined {
  const [, addresses, ident, user] = WORDS.exec(words) ?? [];
  if (!addresses) return undefined;
  if (addresses.indexOf(",") <= 0) return { ip: addresses, ident, user };
  const forwarded = addresses.replace(/^"(.*)"$/s, "$1");
  return { ip: forwarded.split(",", 1)[0].trim(), ident, user, forwarded };
}

/** A user's name may have spaces, so an extra word at the start of a line would otherwise pass as part of one. */
function hasExtraWord({ ip, ident, user }: Client): boolean {
  if (ident === "-") return user.startsWith("- ") && ip !== "-" && !IP_ADDRESS.test(ip);
  return /(?:^| )- /.test(user) || (user.includes(" ") && IP_ADDRESS.test(ident.split(",", 1)[0]));
}
