import { downloadFailed } from "./faults.js";

/**
 * The proxy that the environment names for a URL, by curl's rules. undici's `EnvHttpProxyAgent` differs: it sends HTTPS
 * to `http_proxy`, knows no address ranges, and does not say which proxy it chose.
 */
export function proxyFor(url: URL, environment: NodeJS.ProcessEnv = process.env): URL | undefined {
  const variable = (name: string): string => (environment[name] ?? environment[name.toUpperCase()] ?? "").trim();
  const name = url.protocol === "https:" ? "https_proxy" : "http_proxy";
  const given = variable(name);
  const exceptions = variable("no_proxy").toLowerCase().split(/[,\s]/);
  if (given === "" || exceptions.some((entry) => entry !== "" && matches(entry, url))) return undefined;
  const address = given.includes("://") ? given : `http://${given}`;
  const proxy = URL.canParse(address) ? new URL(address) : undefined;
  // An `@` after the host means that a special character ended the password early, so the host is a part of it.
  if (proxy && /^https?:$/.test(proxy.protocol) && !`${proxy.pathname}${proxy.search}${proxy.hash}`.includes("@"))
    return proxy;
  throw downloadFailed(
    `${name} is not the address of an HTTP proxy`,
    "Write it as http://HOST:PORT, and percent-encode any / ? or # in a password. To use no proxy, list the host in no_proxy.",
  );
}

/** An entry of `no_proxy` is `*`, a domain, an address or a range of addresses. A domain or address may have a port. */
function matches(entry: string, url: URL): boolean {
  if (entry === "*") return true;
  const { BlockList, isIP } = process.getBuiltinModule("node:net");
  const bare = (host: string): string => host.replace(/^\[|\]$|\.$/g, "");
  const [, hosts = entry, port] = (!isIP(entry) && /^([^/]+):(\d+)$/.exec(entry)) || [];
  if (port !== undefined && port !== (url.port || (url.protocol === "https:" ? "443" : "80"))) return false;
  const host = bare(url.hostname);
  const version = isIP(host);
  if (version === 0) return `.${host}`.endsWith(`.${bare(hosts).replace(/^\*?\./, "")}`);
  const [family, width] = version === 4 ? (["ipv4", 32] as const) : (["ipv6", 128] as const);
  const [network, bits = String(width)] = hosts.split("/");
  if (isIP(bare(network)) !== version || !/^\d+$/.test(bits) || Number(bits) > width) return false;
  const range = new BlockList();
  range.addSubnet(bare(network), Number(bits), family);
  return range.check(host, family);
}
