import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { LabelledCharset } from "../../../src/io/encoding/labelled-charset.js";
import { folderWith } from "../../support/command.js";
import { run, send, serve } from "./server.js";

const CSV = "id,name\n1,a\n2,b\n";
const NDJSON = '{"id":1}\n{"id":2}\n';
const PAGE = "\n<!DOCTYPE html>\n<p>Log in</p>\n";

/** Each path has a body and a `Content-Type`, or is a redirect to another. */
function site(paths) {
  return serve((q, r) => {
    const found = paths[q.url.split("?")[0]];
    if (typeof found === "string") return r.writeHead(302, { location: found }).end();
    send(q, r, found[0], { headers: { "content-type": found[1] } });
  });
}

test.each([
  ["the Content-Type", "/rows", [], "2\n"],
  ["the Content-Type of a compressed file", "/rows.gz", [], "2\n"],
  ["--from before it", "/rows", ["--from", "lines"], "3\n"],
  ["the suffix before it", "/rows.txt", [], "3\n"],
  ["the suffix before the final URL's", "/moved.txt", [], "3\n"],
  ["the final URL's suffix before the Content-Type", "/moved", [], "2\n"],
  ["not text/plain", "/plain", [], "3\n"],
  ["not a JSON label on other text", "/mislabelled", [], "3\n"],
  ["a JSON label", "/document", [], "2\n"],
])("the format is named by %s", async (_, path, flags, stdout) => {
  const { origin, requests } = await site({
    "/rows": [CSV, "Text/CSV; header=present"],
    "/rows.gz": [gzipSync(CSV), "text/csv"],
    "/rows.txt": [CSV, "text/csv"],
    "/moved.txt": "/a.csv",
    "/moved": "/a.csv?signature=1",
    "/a.csv": [CSV, "application/json"],
    "/plain": [CSV, "text/plain"],
    "/mislabelled": [CSV, "application/json"],
    "/document": ["[1, 2]", "application/vnd.api+json"],
  });
  expect(await run(["count", origin + path, ...flags])).toMatchObject({ status: 0, stdout });
  expect(requests.filter(({ url }) => url === path)).toHaveLength(1);
});

test.each([
  [["grep", "^1,", "/rows"], "1,a\n"],
  [["map", "r.split(',')[1]", "/rows"], "name\na\nb\n"],
  [["map", "JSON.parse(r).id", "/events"], "1\n2\n"],
  [["head", "1", "/one"], '{"id":1}\n'],
  [["head", "1", "/rows"], "id,name\n1,a\n"],
  [["filter", "r.id > 1", "/rows"], "id,name\n2,b\n"],
  [["sort", "--by", "name:desc", "/rows"], "id,name\n2,b\n1,a\n"],
])("%j gets lines only if it works on them", async (words, stdout) => {
  const { origin } = await site({
    "/rows": [CSV, "text/csv"],
    "/events": [NDJSON, "application/x-ndjson"],
    "/one": ['{"id":1}', "application/json"],
  });
  expect((await run(words.map((word) => word.replace(/^\//, `${origin}/`)))).stdout).toBe(stdout);
});

test("NDJSON that is labelled as JSON stays NDJSON", async () => {
  const { origin } = await site({ "/": [NDJSON, "application/json"] });
  expect((await run(["pick", "id", origin])).stdout).toBe(NDJSON);
});

test("a download is copied to a file of its format, and converted to another", async () => {
  const { origin, requests } = await site({
    "/one": ['{ "id": 1 }\n', "application/json"],
    "/rows": [CSV, "text/csv"],
  });
  const cwd = folderWith();
  await run(["from-url", `${origin}/one`, "-o", "one.json"], cwd);
  expect(readFileSync(join(cwd, "one.json"), "utf8")).toBe('{ "id": 1 }\n');
  await run(["from-url", `${origin}/rows`, "-o", "rows.parquet"], cwd);
  expect(requests).toHaveLength(2);
  const served = await site({ "/": [readFileSync(join(cwd, "rows.parquet")), "application/vnd.apache.parquet"] });
  expect((await run(["convert", served.origin, "--to", "csv"])).stdout).toBe(CSV);
});

test("URLs whose servers name different formats are refused", async () => {
  const { origin } = await site({ "/a": [CSV, "text/csv"], "/b": [NDJSON, "application/x-ndjson"] });
  expect((await run(["count", `${origin}/a`, `${origin}/a?page=2`])).stdout).toBe("4\n");
  const mixed = await run(["count", `${origin}/a`, `${origin}/b`]);
  expect(mixed).toMatchObject({ status: 2, stderr: expect.stringContaining("/b is ndjson") });
});

test("join warns if its other URL is read as keys although its server names a format", async () => {
  const { origin } = await site({ "/": [CSV, "text/csv"] });
  const [words, cwd] = [["join", origin, "--on", "id", "a.csv"], folderWith({ "a.csv": "id\n1\n" })];
  expect((await run(words, cwd)).stderr).toContain("add --other-from csv");
  expect(await run([...words, "--other-from", "csv"], cwd)).toEqual({
    status: 0,
    stdout: "id,name\n1,a\n",
    stderr: "",
  });
});

test.each([
  ["/", "iso-8859-1", "latin1", []],
  ["/a.csv", '"windows-1252"', "latin1", ["--threads", "2"]],
  ["/", "UTF-16LE", "utf16le", []],
  ["/", "iso-8859-1", "utf8", []],
  ["/", "unheard-of", "utf8", []],
  ["/", "koi8-r", "latin1", ["--encoding", "latin1"]],
])("%s with the charset %s is read from %s, with %j", async (path, charset, encoding, flags) => {
  const { origin } = await site({ [path]: [Buffer.from("name\nJosé\n", encoding), `text/csv; charset=${charset}`] });
  expect((await run(["pick", "name", origin + path, "--to", "ndjson", ...flags])).stdout).toBe('{"name":"José"}\n');
});

test.each(["utf8", "latin1"])("a labelled charset gives the same text from %s however it arrives", (encoding) => {
  const text = `${"plain\n".repeat(300)}${"José ".repeat(300)}`;
  const bytes = Buffer.from(text, encoding);
  for (const size of [1, 7, 1900, bytes.length]) {
    const filter = new LabelledCharset("latin1");
    const parts = [];
    for (let at = 0; at < bytes.length; at += size) parts.push(filter.convert(bytes.subarray(at, at + size), false));
    expect(`${Buffer.concat([...parts, filter.convert(Buffer.alloc(0), true)])}`).toBe(text);
  }
});

const PAGES = {
  "/data.csv": "/login?token=SECRET",
  "/export": "/login",
  "/login": [PAGE, "text/html; charset=utf-8"],
  "/direct.csv.gz": [PAGE, "text/html"],
  "/script.csv": [CSV, "text/html"],
};

test.each([
  [["convert", "/data.csv"]],
  [["from-url", "/data.csv"]],
  [["count", "/direct.csv.gz"]],
  [["count", "/export", "--from", "csv"]],
  [["convert", "/export"]],
  [["pick", "id", "/export"]],
  [["count", "/script.csv", "/data.csv"]],
  [["join", "/data.csv", "--on", "id", "/script.csv"]],
])("%j refuses a web page", async (words) => {
  const { origin } = await site(PAGES);
  const cwd = folderWith();
  const { status, stderr } = await run([...words.map((word) => word.replace(/^\//, `${origin}/`)), "-o", "o.csv"], cwd);
  expect([status, stderr, existsSync(join(cwd, "o.csv"))]).toEqual([4, expect.stringContaining("web page"), false]);
  expect(stderr).not.toContain("SECRET");
});

test.each([
  [["/export"], "3\n"],
  [["/data.csv", "--from", "lines"], "3\n"],
  [["/script.csv"], "2\n"],
])("count %j reads what is labelled as HTML", async ([path, ...flags], stdout) => {
  const { origin } = await site(PAGES);
  expect(await run(["count", origin + path, ...flags])).toMatchObject({ status: 0, stdout });
});
