import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, millrace, ROOT } from "../support/command.js";

test("parameters go anywhere in a chain, are strings, and reach the threads", () => {
  const cwd = folderWith({ "a.txt": "x\n".repeat(50_000) });
  const words = "--param a=1 map r+params.a then map r+params.b --param b=c=d --param a=01 a.txt";
  const { stdout } = millrace([...words.split(" "), "--threads", "2", "--part-size", "1k"], { cwd });
  expect(stdout === "x01c=d\n".repeat(50_000)).toBe(true);
});

test("a checkpoint is resumed only with the same parameters", () => {
  const cwd = folderWith({ "a.txt": "x\n".repeat(5000) });
  const words = "map ({a:params.a}) a.txt -o b.md --checkpoint c --part-size 1k --threads 1 --param".split(" ");
  const env = { ...process.env, SAVES: "3", NODE_OPTIONS: `--require "${join(ROOT, "test/release/interrupt.cjs")}"` };
  millrace([...words, "a=p"], { cwd, env });
  expect(millrace([...words, "a=q"], { cwd }).stderr).toContain("a parameter has changed");
  expect(millrace([...words, "a=p"], { cwd }).stderr).toContain("resuming after");
  expect(readFileSync(join(cwd, "b.md"), "utf8")).toBe(`| a |\n| --- |\n${"| p |\n".repeat(5000)}`);
});

test("a parameter without a value is refused", () => {
  const { status, stderr } = millrace(["count", "--param", "a"]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("NAME=VALUE")]);
});

test("a plugin's own option named param wins", () => {
  const plugin = `import { defineStage, option } from "millrace";
    export const tag = defineStage({
      name: "tag", summary: "Tag", takes: "text", gives: "text", scales: "per-record",
      options: { param: option.text({ summary: "The tag" }) },
      start: ({ param }) => ({ push: (batch) => batch.map((line) => line + param) }),
    });`;
  const words = "tag --param own then map r+params.a --param a=1 --plugin tag.js".split(" ");
  expect(millrace(words, { cwd: folderWith({ "tag.js": plugin }), input: "x\n" }).stdout).toBe("xown1\n");
});
