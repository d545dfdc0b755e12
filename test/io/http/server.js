import { createServer } from "node:http";
import { onTestFinished } from "vitest";

/** A server on loopback. The handler also gets the request's number, from 0. */
export async function serve(handle) {
  const requests = [];
  const server = createServer((request, response) => handle(request, response, requests.push(request) - 1));
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close().closeAllConnections());
  return { origin: `http://127.0.0.1:${server.address().port}`, requests };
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
