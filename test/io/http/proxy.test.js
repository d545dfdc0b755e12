import { connect } from "node:net";
import { expect, test } from "vitest";
import { proxyFor } from "../../../src/io/http/proxy.js";
import { lacks } from "../../support/outside.js";
import { run, send, serve, serveSecurely } from "./server.js";

const CSV = "id\n1\n2\n";
const BASIC = `Basic ${btoa("SECRET:p@SECRET")}`;
const withPassword = (origin) => origin.replace("//", "//SECRET:p%40SECRET@");

test.each([
  ["http://a.test", { http_proxy: "p:1" }, "p:1"],
  ["http://a.test", { HTTP_PROXY: "http://p:1/" }, "p:1"],
  ["http://a.test", { http_proxy: "", HTTP_PROXY: "p:1" }, undefined],
  ["https://a.test", { http_proxy: "p:1" }, undefined],
  ["https://a.test", { http_proxy: "p:1", https_proxy: "q:2" }, "q:2"],
])("%s with %j goes through %s", (url, environment, host) => {
  expect(proxyFor(new URL(url), environment)?.host).toBe(host);
});

test.each([
  ["b.test, *", "a.test", true],
  ["A.test", "www.a.test", true],
  [".a.test", "a.test", true],
  ["a.test", "ba.test", false],
  ["a.test:80", "a.test", true],
  ["a.test:81", "a.test", false],
  ["10.0.0.0/8", "10.1.2.3", true],
  ["10.0.0.0/8,2.3,10.0.0.0/99", "11.1.2.3", false],
  ["10.1.2.3:81", "10.1.2.3:81", true],
  ["::1", "[::1]:81", true],
  ["[::1]:81", "[::1]:81", true],
])("no_proxy=%s exempts %s: %s", (no_proxy, host, isExempt) => {
  expect(proxyFor(new URL(`http://${host}`), { http_proxy: "p:1", no_proxy }) === undefined).toBe(isExempt);
});

test("HTTP is forwarded by http_proxy, unless no_proxy lists the host", async () => {
  const site = await serve((q, r) => send(q, r, "id\n1\n"));
  const proxy = await serve((q, r) => send(q, r, CSV));
  const [words, http_proxy] = [["count", `${site.origin}/a.csv?x`], withPassword(proxy.origin)];
  expect((await run(words, undefined, { http_proxy })).stdout).toBe("2\n");
  expect((await run(words, undefined, { http_proxy, no_proxy: "127.0.0.1" })).stdout).toBe("1\n");
  const sent = ({ url, headers }) => [url, headers["proxy-authorization"]];
  expect(proxy.requests.map(sent)).toEqual([[words[1], BASIC]]);
  expect(site.requests.map(sent)).toEqual([["/a.csv?x", undefined]]);
});

test.skipIf(lacks("openssl"))("HTTPS goes through a tunnel of https_proxy", async () => {
  const { origin, cwd } = await serveSecurely((q, r) => send(q, r, q.headers["proxy-authorization"] ? "" : CSV));
  const { host, port } = new URL(origin);
  const proxy = await serve(() => {});
  const tunnels = [];
  proxy.server.on("connect", ({ url, headers }, socket) => {
    tunnels.push([url, headers["proxy-authorization"]]);
    const target = connect(Number(port), "127.0.0.1");
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    for (const [from, to] of [
      [socket, target],
      [target, socket],
    ])
      from.on("error", () => to.destroy()).pipe(to);
  });
  const environment = { https_proxy: withPassword(proxy.origin), NODE_EXTRA_CA_CERTS: "cert" };
  expect(await run(["count", `${origin}/a.csv`], cwd, environment)).toEqual({ status: 0, stdout: "2\n", stderr: "" });
  expect(tunnels).toEqual([[host, BASIC]]);
});

test.each(["http", "https"])(
  "a refusal by %s_proxy, or a bad address, is named without its password",
  async (scheme) => {
    const { origin, server } = await serve((_, r) => r.writeHead(407).end());
    server.on("connect", (_, socket) => socket.on("error", () => {}).end("HTTP/1.1 407 No\r\n\r\n"));
    const words = ["count", `${origin.replace("http", scheme)}/a.csv`, "--debug"];
    for (const [address, message] of [
      [withPassword(origin), `the proxy ${new URL(origin).host} answered 407`],
      [withPassword(origin).replace("http", "socks4"), `${scheme}_proxy is not the address`],
      [withPassword(origin).replace("%40", "/"), `${scheme}_proxy is not the address`],
    ]) {
      const { status, stderr } = await run(words, undefined, { [`${scheme}_proxy`]: address });
      expect([status, stderr]).toEqual([4, expect.stringContaining(message)]);
      expect(stderr).not.toMatch(/secret/i);
    }
  },
);
