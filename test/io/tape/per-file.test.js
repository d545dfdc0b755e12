import { existsSync, readdirSync, statSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { fromFile, listTape, pipeline, toTape } from "../../../src/index.ts";
import { lacks } from "../../support/outside.js";
import { get, getText, noise, put, workspace } from "./tapes.js";

const FILES = { "x.txt": "a\nb\n", "d/y.txt": "c\nd", empty: "" };
const namesOn = async (path) => (await listTape(path)).map(({ name }) => name);

test.skipIf(lacks("tar")).each(["t.tar", "t.tgz"])("GNU tar finds each input in %s", (archive) => {
  const { ok, tool } = workspace(FILES);
  expect(ok(`to-tape ${archive} --per-file ./x.txt empty d/y.txt --verify`).stderr).toBe("");
  expect(String(tool(`tar tf ${archive}`))).toBe("x.txt\nempty\nd/y.txt\n");
  expect(String(tool(`tar xOf ${archive} d/y.txt`))).toBe("c\nd");
});

test("a member's name cannot lead out of the folder", async () => {
  const { ok, path, cwd } = workspace(FILES);
  ok(`to-tape t.tar --per-file ${path("x.txt")} d/../../${cwd.split("/").at(-1)}/empty`);
  expect(await namesOn(path("t.tar"))).toEqual([path("x.txt").slice(1), `${cwd.split("/").at(-1)}/empty`]);
});

test.each([
  ["t.aws", "--labels ibm"],
  ["t.tap", "--labels ansi --record-format D"],
  ["t.aws", "--labels ibm --record-format FB"],
  ["t.tap", "--block-size 3"],
])("%s with %s is what one run for each input writes", (image, flags) => {
  const { ok, read } = workspace(FILES);
  ok(`to-tape all-${image} ${flags} --per-file --verify x.txt d/y.txt`);
  ok(`to-tape all-${image} ${flags} --per-file --append cards.txt x.txt`);
  for (const file of ["x.txt", "d/y.txt", "cards.txt", "x.txt"])
    ok(`to-tape ${image} ${flags} --append --name ${file.replace("d/", "")} ${file}`);
  expect(read(`all-${image}`)).toEqual(read(image));
});

test("an archive is appended to, and one on a tape holds all the inputs", async () => {
  const { ok, path } = workspace(FILES);
  ok("to-tape t.tar --per-file x.txt");
  ok("to-tape t.tar --per-file --append empty d/y.txt");
  expect(await namesOn(path("t.tar"))).toEqual(["x.txt", "empty", "d/y.txt"]);
  ok("to-tape t.aws --tar --per-file x.txt d/y.txt");
  expect(await listTape(path("t.aws"))).toHaveLength(1);
  expect(await getText(path("t.aws"), { tar: true, name: "d/y.txt" })).toBe("c\nd");
});

test("files continue across volumes, none of which is too large", async () => {
  const files = Object.fromEntries(
    Array.from({ length: 30 }, (_, index) => [`F${index}`, noise(1 + index * 37, index)]),
  );
  const { path, cwd } = workspace(files);
  const options = { perFile: true, labels: "ibm", blockSize: 200, volumeSize: 2000 };
  await pipeline(fromFile(Object.keys(files).map(path)), toTape(path("t{n}.aws"), options));
  for (const [name, bytes] of Object.entries(files)) expect(await get(path("t{n}.aws"), { name })).toEqual(bytes);
  const volumes = readdirSync(cwd).filter((name) => name.endsWith(".aws"));
  expect(Math.max(...volumes.map((name) => statSync(path(name)).size))).toBeLessThanOrEqual(2000);
});

test("stages run anew for each input, in a pipeline file too", async () => {
  const { ok, path } = workspace({
    "a.csv": "n\n3\n1\n2\n",
    "b.csv.gz": gzipSync("m;n\nx;9\ny;8\n"),
    "p.yaml":
      "input: [a.csv, b.csv.gz]\nstages: [{ sort: { by: n } }, { head: 1 }]\noutput: { to-tape: { path: t.tar, per-file: true } }\n",
  });
  ok("run p.yaml");
  expect(await getText(path("t.tar"), { name: "a.csv" })).toBe("n\n1\n");
  expect(await getText(path("t.tar"), { name: "b.csv" })).toBe("m;n\ny;8\n");
});

test("a name's suffix follows what the stages write", async () => {
  const { ok, path } = workspace({ "a.csv.gz": gzipSync("n\n1\n") });
  for (const before of ["", "convert --to ndjson then ", "template {n} then "])
    ok(`${before}to-tape t.tar --per-file --append a.csv.gz`);
  expect(await namesOn(path("t.tar"))).toEqual(["a.csv.gz", "a.ndjson", "a.txt"]);
});

test("a bad record in a later input leaves no tape, unless it is set aside", async () => {
  const { ok, run, path, read } = workspace({ a: "1\n", b: "too long\n2\n" });
  const command = "to-tape t.aws --labels ibm --record-format FB --record-length 4 --per-file a b";
  expect(run(command)).toMatchObject({ status: 3, stderr: expect.stringContaining("b, line 1") });
  expect(existsSync(path("t.aws"))).toBe(false);
  ok(`${command} --rejects r.ndjson`);
  expect([await getText(path("t.aws"), { name: "b" }), String(read("r.ndjson"))]).toEqual([
    "2\n",
    expect.stringContaining("too long"),
  ]);
});

test.each([
  ["t.tar", "stdin: it has no name"],
  ["t.tar x.txt ./x.txt", "already the name of x.txt"],
  ["t.aws --labels ibm x.txt d/x.txt", "already the name of x.txt"],
  ["t.aws --labels ibm x.txt é", "ASCII"],
  ["t.aws x.txt empty", "Leave out empty"],
  ["t.tar --name a x.txt", "cannot both be given"],
  ["t.bin x.txt", "needs tape marks"],
  ["t{n}.aws --volume-size 1M x.txt é", "needs labels or tar"],
  ["t.tar -o t.txt x.txt", "only output"],
  ["t.tar --follow x.txt", "--follow"],
])("--per-file refuses %s", (words, reason) => {
  const { run, cwd } = workspace({ ...FILES, "d/x.txt": "1", é: "1" });
  expect(run(`to-tape --per-file ${words}`, "")).toMatchObject({ status: 2, stderr: expect.stringContaining(reason) });
  expect(readdirSync(cwd).filter((name) => /^\.?t/.test(name))).toEqual([]);
});

test("--per-file refuses a stream, which has no files", async () => {
  await expect(put(workspace().path("t.tar"), "a", { perFile: true })).rejects.toThrow("needs files as the input");
});

test("inputs that are joined get a warning, unless a name or a stage shows that it is meant", async () => {
  const { ok, path } = workspace(FILES);
  expect(ok("to-tape t.tar x.txt d/y.txt").stderr).toContain("--per-file");
  expect(await getText(path("t.tar"))).toBe("a\nb\nc\nd");
  for (const words of ["to-tape a.tar --name all", "sort then to-tape b.tar", "to-tape c.bin"])
    expect(ok(`${words} x.txt d/y.txt`).stderr).toBe("");
});
