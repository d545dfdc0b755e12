import { spawn } from "node:child_process";
import { once } from "node:events";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { BIN, folderWith } from "../support/command.js";
import { lacks } from "../support/outside.js";
import { eventually, listing, shell } from "../support/processes.js";

const WIPE = "\x1b[2K";

/** Runs the command in a terminal, reading a named pipe that stays open until the bar has been drawn. */
async function withBar(words) {
  const cwd = folderWith();
  shell("mkfifo pipe", cwd);
  const env = { ...process.env, NODE: process.execPath, BIN, SHELL: "/bin/sh", TERM: "xterm" };
  const command = `stty cols 80 rows 24; exec "$NODE" "$BIN" ${words} pipe`;
  const terminal = spawn("script", ["-qec", command, "/dev/null"], { cwd, env });
  onTestFinished(() => void terminal.kill("SIGKILL"));
  const ended = once(terminal, "close");
  let screen = "";
  terminal.stdout.on("data", (text) => {
    screen += text;
  });
  const input = await open(join(cwd, "pipe"), "w");
  onTestFinished(() => input.close());
  await input.write("1\n");
  await eventually(() => expect(screen).toMatch(/B\/s|bytes?\/s/));
  const afterBar = async () => {
    const [status] = await ended;
    return { status, text: stripVTControlCharacters(screen.slice(screen.lastIndexOf(WIPE))) };
  };
  return { cwd, input, terminal, afterBar };
}

test.skipIf(lacks("script")).each([
  ["an error", "{\n", 3, /^millrace: pipe, line 2/],
  ["the result", "2\n", 0, /^2\r\n$/],
])("the bar is wiped before %s", async (_, last, status, text) => {
  const { input, afterBar } = await withBar("parse-ndjson then count");
  await input.write(last);
  await input.close();
  expect(await afterBar()).toEqual({ status, text: expect.stringMatching(text) });
});

test.skipIf(lacks("script"))("Ctrl-C at the terminal ends the run and leaves no file", async () => {
  const { cwd, terminal, afterBar } = await withBar("count -o out");
  terminal.stdin.write("\x03");
  expect((await afterBar()).status).toBe(130);
  expect(listing(cwd)).toEqual(["pipe"]);
});
