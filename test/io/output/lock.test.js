import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { lockFolder } from "../../../src/io/output/lock.js";
import { BIN, folderWith } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { eventually, numberedLines, textOf } from "../../support/processes.js";

const CONTAINER = ["--map-root-user", "--pid", "--fork", "--kill-child", "--mount-proc"];
const canUnshare = !lacks("unshare", "flock") && spawnSync("unshare", [...CONTAINER, "true"]).status === 0;

test("a folder can be locked again only after it is unlocked", () => {
  const folder = folderWith();
  const unlock = lockFolder(folder);
  expect(() => lockFolder(folder)).toThrow(`process ${process.pid} on`);
  unlock();
  lockFolder(folder)();
  expect(readdirSync(folder)).toEqual([]);
});

test.each([
  ["a dead process of version 0.1.0", `${hostname()}.${process.pid}.1.abc`, "", true],
  ["another machine", "elsewhere.1.1.1-abc", "flock\n", false],
  ["another PID namespace, with no kernel lock to test", `${hostname()}.${process.pid}.1.1-abc`, "", false],
])("the lock of %s", (_, name, content, isRemoved) => {
  const folder = folderWith({ [`lock.${name}`]: content });
  if (isRemoved) lockFolder(folder)();
  else expect(() => lockFolder(folder)).toThrow("is writing here");
  expect(readdirSync(folder)).toEqual(isRemoved ? [] : [`lock.${name}`]);
});

test.skipIf(!canUnshare)("a run in another PID namespace is refused while the first lives, and not after", async () => {
  const cwd = folderWith({ in: numberedLines(10) });
  const waits = `(fs => { fs.writeSync(2, "."); while (!fs.existsSync("go")); return r })(process.getBuiltinModule("fs"))`;
  const words = [...CONTAINER, process.execPath, BIN, "map", waits, "in", "-o", "out", "--checkpoint", "saved"];
  const first = spawn("unshare", words, { cwd });
  onTestFinished(() => void first.kill("SIGKILL"));
  await once(first.stderr, "data");
  const second = () => spawnSync("unshare", words, { cwd, encoding: "utf8", timeout: 20_000, killSignal: "SIGKILL" });
  expect(second()).toMatchObject({ status: 4, stderr: expect.stringContaining("in another container") });
  first.kill("SIGKILL");
  await once(first, "close");
  writeFileSync(join(cwd, "go"), "");
  await eventually(() => expect(second().status).toBe(0));
  expect(textOf(cwd, "out")).toBe(numberedLines(10));
});
