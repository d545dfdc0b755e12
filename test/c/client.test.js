import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { SERVED } from "../cli/served.js";
import { BIN, millrace, ROOT } from "../support/command.js";
import { lacks } from "../support/outside.js";

const FLAGS = "-std=c99 -pedantic -Wall -Wextra -Werror -g -fsanitize=address,undefined -fno-sanitize-recover=all";
const SAMPLES = join(ROOT, "samples/call-from-c");
const SERVER = [process.execPath, BIN, "serve", "lib.ts"];
const SAY_HELLO = String.raw`printf 'H\0\12\0\0\0\0millrace/1'`;
const KILLED = "2 SERVER_ENDED the server has ended: signal 9";
const ECHOED = "0 bytes ";

describe.skipIf(lacks("cc", "make"))("the C client", () => {
  let folder;
  const compile = (name, ...sources) =>
    execFileSync("cc", [...FLAGS.split(" "), `-I${ROOT}/c`, "-o", name, `${ROOT}/c/millrace.c`, ...sources], {
      cwd: folder,
    });
  const make = (...words) =>
    spawnSync("make", ["-s", `BUILD=${folder}`, `CFLAGS=${FLAGS}`, ...words], { cwd: SAMPLES, encoding: "utf8" });

  /** The driver also checks that no child, descriptor, memory or signal handler is left behind. */
  function drive(steps, command = SERVER) {
    const { status, stdout, stderr } = spawnSync("./driver", [steps, ...command], { cwd: folder, encoding: "utf8" });
    expect(status, stderr).toBe(0);
    return stdout.split("\n").slice(0, -1);
  }

  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), "millrace-test-"));
    writeFileSync(join(folder, "lib.ts"), SERVED);
    compile("driver", join(import.meta.dirname, "driver.c"));
  }, 60_000);
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  test("carries on after failed and noisy calls, under a rain of signals, in a host with no stdin", () => {
    expect(drive("ISetn0e")).toEqual([
      ECHOED,
      "1 CALL_FAILED Error: no",
      "0 json [[],0]",
      expect.stringMatching(/^1 BAD_CALL/),
      ECHOED,
    ]);
  });

  test.each([
    ["between calls", "kee", [KILLED, KILLED]],
    ["during a call", "de", [KILLED, KILLED]],
    ["in a host that ignores SIGCHLD", "Cke", ["2 SERVER_ENDED the server has ended: its status is unknown"]],
    [
      "because a function exits",
      "xe",
      [
        "2 RUNNER_ENDED the process that runs lib.ts exited with code 7",
        "2 SERVER_ENDED the server has ended: exit code 4",
      ],
    ],
  ])("gives an error when the server dies %s", (_, steps, replies) => {
    expect(drive(steps)).toEqual(replies);
  });

  test.each([
    ["no command", [], /^2 BAD_CALL/],
    ["a missing program", ["./absent; true"], /^2 CANNOT_START .\/absent; true: No such file/],
    ["a program that ends at once", ["false"], /^2 SERVER_ENDED .*exit code 1/],
    ["a program that prints something else", ["echo", "welcome"], /^2 BAD_FRAME/],
    ["a reply cut short", ["printf", String.raw`H\0\1\0\0\0\11xab`], /^2 SERVER_ENDED/],
    ["another version", ["printf", String.raw`H\0\12\0\0\0\0millrace/2`], /^2 BAD_VERSION/],
    ["a long error code", ["printf", String.raw`F\0\100\0\0\0\2${"X".repeat(64)}no`], /^2 X{63} no$/],
    ["a missing module", SERVER.with(-1, "absent.ts"), /^2 NO_MODULE there is no module absent.ts/],
  ])("does not open with %s", (_, command, reply) => {
    expect(drive("-", command)).toEqual([expect.stringMatching(reply)]);
  });

  test("notices a dead server whose end of the channel another process holds", () => {
    const script = `${SAY_HELLO}; (while kill -0 $PPID; do sleep 0.1; done) 2>/dev/null & exit 5`;
    expect(drive("e", ["sh", "-c", script])).toEqual(["2 SERVER_ENDED the server has ended: exit code 5"]);
  });

  test("closes a server that heeds neither the end of input nor SIGTERM", () => {
    expect(drive("-", ["sh", "-c", `trap '' TERM; ${SAY_HELLO}; exec sleep 600`])).toEqual([]);
  });

  test("the first sample prints the TypeScript function's answer", () => {
    expect(make("run")).toMatchObject({ status: 0, stdout: "Here am I\n", stderr: "" });
  });

  test("Query fills a buffer that just fits, and leaves a smaller one alone", () => {
    const source = String.raw`#include <stdio.h>
      extern int Query(char *Data, size_t *Length);
      int main(void) {
        for (size_t room = 8; room <= 10; room++) {
          char data[] = "..........";
          size_t length = room;
          int answer = Query(data, &length);
          printf("%d %zu %s\n", answer, length, data);
        }
      }
    `;
    writeFileSync(join(folder, "room.c"), source);
    compile("room", "room.c", join(SAMPLES, "query.c"));
    const printed = execFileSync(join(folder, "room"), { cwd: SAMPLES, encoding: "utf8" });
    expect(printed).toBe("0 8 ..........\n1 9 Here am I.\n1 9 Here am I.\n");
  });

  test("the second sample prints what seq-stats does, or the pipeline's error", () => {
    const { stdout } = millrace(["seq-stats", join(ROOT, "samples/data/genes.fa")]);
    expect(make("stats")).toMatchObject({ status: 0, stdout, stderr: "" });
    expect(make("stats", "FASTA=absent.fa")).toMatchObject({ status: 2, stderr: expect.stringContaining("absent.fa") });
  });
});
