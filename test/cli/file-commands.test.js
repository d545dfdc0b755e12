import { execFileSync } from "node:child_process";
import { readFileSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { create, size } from "../../src/index.ts";
import { folderWith, millrace } from "../support/command.js";

test("size prints bytes and path for each match, and continues past a missing file", () => {
  const cwd = folderWith({ "a.txt": "møøse", "b.txt": "" });
  const { status, stdout, stderr } = millrace(["size", "gone", "*.txt"], { cwd });
  expect([status, stdout]).toEqual([4, "7\ta.txt\n0\tb.txt\n"]);
  expect(stderr).toContain("gone: cannot measure: there is no such file");
});

test("size gives a huge file in units or as JSON", () => {
  const cwd = folderWith({ big: "" });
  truncateSync(join(cwd, "big"), 5.5 * 2 ** 30);
  expect(millrace(["size", "--human", "big"], { cwd }).stdout).toBe("5.5 GiB\tbig\n");
  expect(JSON.parse(millrace(["size", "--json", "big"], { cwd }).stdout)).toEqual({
    bytes: 5.5 * 2 ** 30,
    path: "big",
  });
});

test("size refuses what has no size, rather than say 0", async () => {
  const folder = folderWith();
  execFileSync("mkfifo", [join(folder, "pipe")]);
  await expect(size(join(folder, "pipe"))).rejects.toMatchObject({ code: "NO_SIZE" });
  await expect(size(folder)).rejects.toMatchObject({ code: "EISDIR" });
  expect(millrace(["size", "-"], { input: "abc" })).toMatchObject({ status: 4, stdout: "" });
});

test("create makes files and folders, relative or absolute", () => {
  const cwd = folderWith({ "old/kept": "x" });
  expect(millrace(["create", "a/b.txt", "docs/", "old/", join(cwd, "c/d/")], { cwd }).status).toBe(0);
  expect(readFileSync(join(cwd, "a/b.txt"), "utf8")).toBe("");
  expect(["docs", "c/d"].map((name) => statSync(join(cwd, name)).isDirectory())).toEqual([true, true]);
  expect(readFileSync(join(cwd, "old/kept"), "utf8")).toBe("x");
});

test("create empties a file only with --force", () => {
  const cwd = folderWith({ a: "kept" });
  const { status, stderr } = millrace(["create", "a"], { cwd });
  expect([status, readFileSync(join(cwd, "a"), "utf8")]).toEqual([4, "kept"]);
  expect(stderr).toMatch(/a: cannot create: the file is already there\n.*--force/);
  expect(millrace(["create", "a", "--force"], { cwd }).status).toBe(0);
  expect(readFileSync(join(cwd, "a"), "utf8")).toBe("");
});

test.each(["folder", "file/", "file/below", "pipe"])("not even force creates %s over something else", async (name) => {
  const folder = folderWith({ file: "kept", "folder/x": "" });
  execFileSync("mkfifo", [join(folder, "pipe")]);
  const file = join(folder, name);
  await expect(create(file, { force: true })).rejects.toMatchObject({ name: "IoError", file });
  expect(await size(pathToFileURL(join(folder, "file")))).toBe(4);
});

test.each(["size", "create", "faidx"])("%s needs a path", (name) => {
  expect(millrace([name]).status).toBe(2);
});
