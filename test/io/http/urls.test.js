import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join as joinPath } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { fromFile, fromUrl, head, join, lines, pick, pipeline, records, toFile } from "../../../src/index.js";
import { folderWith } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { run, send, serve, serveSecurely } from "./server.js";

const CSV = "id,name\n1,a\n2,b\n";
const READ = "@r\nAC\n+\nII\n";
const FILES = {
  "/1.fq": READ,
  "/2.fq": READ + READ,
  "/a.csv": CSV,
  "/a.csv.gz": gzipSync(CSV),
  "/rows": '{"id":1}\n',
  "/bad.ndjson": '{"id":1}\n{\n',
};

async function site(files = FILES) {
  const { origin, requests } = await serve((q, r) => {
    const body = files[q.url.split("?")[0]];
    return body ? send(q, r, body) : r.writeHead(404, q.url).end();
  });
  return { origin, requests, secret: (path) => `${origin.replace("//", "//SECRET:SECRET@")}${path}?k[]=SECRET.json` };
}

async function all(...elements) {
  const found = [];
  for await (const record of records(...elements)) found.push(record);
  return found;
}

test("URLs and files mix, and the path's suffix picks the format", async () => {
  const { secret } = await site();
  const cwd = folderWith({ "http.csv": "id,name\n3,c\n" });
  expect(await run(["pick", "name", secret("/a.csv.gz"), "http.csv"], cwd)).toMatchObject({
    stdout: "name\na\nb\nc\n",
  });
});

test("content is recognised with one request, and each source has its own headers", async () => {
  const { origin, requests } = await site();
  const source = (key) => ["from-url", `${origin}/rows`, "--header", `X-Key: ${key}`, "then"];
  expect((await run([...source(1), ...source(2), "pick", "id"])).stdout).toBe('{"id":1}\n{"id":1}\n');
  expect(requests.map(({ headers }) => headers["x-key"])).toEqual(["1", "2"]);
});

test("Parquet and the other file of a join can be URLs", async () => {
  const folder = folderWith({ "a.csv": CSV });
  await pipeline(fromFile(joinPath(folder, "a.csv")), pick("id"), toFile(joinPath(folder, "a.parquet")));
  const { secret } = await site({ ...FILES, "/a.parquet": readFileSync(joinPath(folder, "a.parquet")) });
  const rows = await all(fromUrl(secret("/a.parquet")), join(new URL(secret("/a.csv")), { on: "id" }));
  expect(rows.map(({ name }) => name)).toEqual(["a", "b"]);
});

test.skipIf(lacks("openssl"))("https is read if its certificate is trusted, and refused at once if not", async () => {
  const { origin, cwd } = await serveSecurely((q, r) => send(q, r, CSV));
  const words = ["count", `${origin}/a.csv`];
  expect(await run(words, cwd, { NODE_EXTRA_CA_CERTS: "cert" })).toMatchObject({ status: 0, stdout: "2\n" });
  const refused = await run(words, cwd, {});
  expect(refused).toMatchObject({ status: 4, stdout: "", stderr: expect.stringContaining("certificate") });
  expect(refused.stderr).not.toMatch(/retry|again/i);
});

test("threads share a download", async () => {
  const { secret } = await site({ "/a.ndjson": '{"n":1}\n{"n":2}\n'.repeat(20_000) });
  const words = ["filter", "r.n > 1", "then", "count", secret("/a.ndjson"), "--threads", "2", "--part-size", "32k"];
  expect((await run(words)).stdout).toBe("20000\n");
});

test("head ends the download", async () => {
  let closed;
  const { origin } = await serve((_, response) => {
    closed = once(response, "close");
    response.write("line\n".repeat(1000));
  });
  expect(await all(fromUrl(origin), lines(), head(1))).toEqual(["line"]);
  await closed;
});

test.for([
  [["count", "/missing", "--debug"], 4],
  [["count", "/bad.ndjson", "--rejects", "rejects.ndjson", "--stats"], 0],
  [["index", "out.idx", "/rows"], 0],
  [["join", "/a.csv", "--on", "nothing", "/a.csv"], 2],
  [["pair", "/1.fq", "/1.fq"], 0],
  [["pair", "/1.fq", "/2.fq"], 3],
  [["head", "/a.csv"], 2],
  [["count", "/a.csv", "-o", "/out.csv"], 2],
  [["size", "/a.csv", "--debug"], 2],
  [["from-url", "/a.csv", "--header", "SECRET", "--debug"], 2],
])("%j prints and stores no secret", async ([words, status]) => {
  const { secret } = await site();
  const cwd = folderWith();
  const result = await run(
    words.map((word) => (word.startsWith("/") ? secret(word) : word)),
    cwd,
  );
  const stored = readdirSync(cwd, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(joinPath(entry.parentPath, entry.name), "latin1"));
  expect(JSON.stringify([result, stored])).not.toContain("SECRET");
  expect(result.status, result.stderr).toBe(status);
});

test("check, explain and test fetch nothing, and run does", async () => {
  const { origin, secret, requests } = await site();
  const config = {
    input: { "from-url": { url: secret("/rows"), header: "X-Key: SECRET" } },
    stages: [{ pick: "id" }],
    tests: [{ name: "picks", input: [{ id: 1, b: 2 }], expect: [{ id: 1 }] }],
  };
  const joining = { ...config, input: secret("/a.csv"), stages: [{ join: { file: secret("/a.csv"), on: "id" } }] };
  const cwd = folderWith({ "p/a.yaml": JSON.stringify(config), "p/join.yaml": JSON.stringify(joining) });
  const results = await Promise.all(
    ["p/a.yaml", "p/join.yaml"].flatMap((file) => ["check", "explain", "test"].map((word) => run([word, file], cwd))),
  );
  expect(
    results.map(({ status }) => status),
    JSON.stringify(results),
  ).toEqual([0, 0, 0, 0, 0, 1]);
  expect(results[1].stdout).toContain(`from-url ${origin}/rows --header (hidden)`);
  expect(JSON.stringify(results)).not.toContain("SECRET");
  expect(requests).toEqual([]);
  expect((await run(["run", "p/join.yaml"], cwd)).stdout).toBe("id,name,name_2\n1,a,a\n2,b,b\n");
});

test.for([["--checkpoint", "saved"], ["--follow"], ["--shard", "1/2", "--parts", "parts"]])(
  "%j refuses a URL before any request",
  async (flags) => {
    const { origin, secret, requests } = await site();
    const cwd = folderWith({
      "a.yaml": JSON.stringify({ input: secret("/rows"), stages: [{ pick: "id" }], output: "o.csv" }),
    });
    const { status, stderr } = await run(["run", "a.yaml", ...flags], cwd);
    expect(stderr).toMatch(new RegExp(`${origin}/rows: .* cannot read a URL`));
    expect([status, requests]).toEqual([2, []]);
  },
);

test("the time limit is an option in the shell, a pipeline file and code", async () => {
  let isSilent = false;
  const { origin } = await serve((q, r) => {
    isSilent = !isSilent;
    if (!isSilent) send(q, r, CSV);
  });
  const url = `${origin}/a.csv`;
  const config = { input: { "from-url": { url, timeout: "1s" } }, stages: ["count"] };
  const cwd = folderWith({ "p.yaml": JSON.stringify(config) });
  for (const words of [
    ["from-url", url, "--timeout", "1s", "then", "count"],
    ["run", "p.yaml"],
  ])
    expect(await run(words, cwd)).toMatchObject({ stdout: "2\n", stderr: expect.stringContaining("silent for 1 s") });
  const notes = [];
  await all(fromUrl(url, { timeout: "1s" }), lines(), { onNote: (note) => notes.push(note) });
  expect(notes[0]).toContain("silent for 1 s");
});
