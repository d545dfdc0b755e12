import { execFile, execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { BIN, folderWith } from "../../support/command.js";

/** A server on loopback. The handler also gets the request's number, from 0. */
export async function serve(handle) {
  clearProxies();
  const requests = [];
  const server = createServer((request, response) => handle(request, response, requests.push(request) - 1));
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close().closeAllConnections());
  return { origin: `http://127.0.0.1:${server.address().port}`, requests, server };
}

/** Sends a body, or the range asked for. With `cut`, the connection ends after that many bytes. */
export function send(request, response, body, { headers = { etag: '"1"' }, cut, ranges = true, chunked } = {}) {
  const start = ranges ? Number(/\d+/.exec(request.headers.range ?? "0")) : 0;
  const rest = Buffer.from(body).subarray(start);
  response.writeHead(start > 0 ? 206 : 200, {
    ...(!chunked && { "content-length": rest.length }),
    ...(start > 0 && { "content-range": `bytes ${start}-${body.length - 1}/${body.length}` }),
    ...headers,
  });
  if (cut === undefined || cut >= rest.length) response.end(rest);
  else response.write(rest.subarray(0, cut), () => setTimeout(() => response.socket?.end(), 30));
}

/** An HTTPS server on loopback. Its certificate is the file `cert` in `cwd`. */
export async function serveSecurely(handle) {
  clearProxies();
  const cwd = folderWith();
  const request =
    "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", request.split(" "), { cwd, stdio: "ignore" });
  const [key, cert] = ["key", "cert"].map((name) => readFileSync(join(cwd, name)));
  const server = createSecureServer({ key, cert }, handle);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close().closeAllConnections());
  return { origin: `https://127.0.0.1:${server.address().port}`, cwd };
}

/** Runs the command without blocking this process's servers. */
export function run(words, cwd, env = process.env) {
  return new Promise((resolve) => {
    execFile(process.execPath, [BIN, ...words], { cwd, env }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    ).stdin.end();
  });
}

/** The machine's own proxy must not get a test's requests. */
function clearProxies() {
  for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) vi.stubEnv(name, undefined);
  onTestFinished(() => vi.unstubAllEnvs());
}
