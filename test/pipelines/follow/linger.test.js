import { appendFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { fromFile, lines, pipeline, toFile } from "../../../src/index.js";
import { folderWith } from "../../support/command.js";
import { eventually, openFilesIn, textOf } from "../../support/processes.js";

test("rotated and removed files are closed once they have stopped growing", async () => {
  const folder = folderWith({ "app.log": "0\n" });
  const [log, out] = [join(folder, "app.log"), join(folder, "out.txt")];
  const controller = new AbortController();
  const ended = pipeline(fromFile(log), lines(), toFile(out), { follow: true, signal: controller.signal });
  onTestFinished(() => {
    vi.restoreAllMocks();
    controller.abort();
    return ended;
  });
  for (let count = 1; count <= 4; count++) {
    await eventually(() => expect(textOf(folder, "out.txt")).toContain(count - 1));
    if (count % 2) rmSync(log);
    else renameSync(log, `${log}.${count}`);
    writeFileSync(log, `${count}\n`);
  }
  await eventually(() => expect(textOf(folder, "out.txt")).toContain(4));
  const { now } = Date;
  vi.spyOn(Date, "now").mockImplementation(() => now() + 120_000);
  await eventually(() => expect(openFilesIn(folder).sort()).toEqual([log, out]));
  appendFileSync(log, "5\n");
  await eventually(() => expect(textOf(folder, "out.txt")).toBe("0\n1\n2\n3\n4\n5\n"));
});
