import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { BIN, folderWith, ROOT } from "../support/command.js";

/** Later versions of Node need more than 1 GB to start at all. */
const LEAST = process.versions.node.startsWith("20.") ? 1 : 2;

function underLimit(gigabytes, script) {
  return ["-c", `ulimit -c 0 -v ${gigabytes * 2 ** 20}; ${script}`, process.execPath, BIN];
}

function run(gigabytes, script, options) {
  return spawnSync("bash", underLimit(gigabytes, script), { encoding: "utf8", maxBuffer: 2 ** 26, ...options });
}

test.each([...new Set([LEAST, 2, 4, 8])])("under a limit of %i GB, a run takes the threads that fit", (gigabytes) => {
  const ids = Array.from({ length: 50_000 }, (_, index) => `s${index}`);
  const cwd = folderWith({ "in.fa": ids.map((id) => `>${id}\nAC\nGT\n`).join("") });
  const { status, stdout, stderr } = run(
    gigabytes,
    `"$0" "$1" filter r.id then template '{id}: {sequence}' in.fa --threads 16 --part-size 1k --stats`,
    { cwd },
  );
  expect(status, stderr).toBe(0);
  expect(stdout).toBe(ids.map((id) => `${id}: ACGT\n`).join(""));
  if (gigabytes === 8) expect(stderr).toMatch(/on \d+ threads/);
});

test("starting again loses nothing of stdin or of other open files", () => {
  const cwd = folderWith({ three: "c\n" });
  const result = run(2, `"$0" "$1" map 'r + r' - /dev/fd/3 <(echo d) 3<three`, { cwd, input: "a\nb\n" });
  expect(result).toMatchObject({ status: 0, stdout: "aa\nbb\ncc\ndd\n", stderr: "" });
});

test("the exit code and the message come through", () => {
  const { status, stderr } = run(2, `"$0" "$1" count missing.txt`, { cwd: folderWith() });
  expect(status).toBe(4);
  expect(stderr.match(/missing\.txt/g)).toHaveLength(1);
});

test("a signal reaches the run, which leaves no file behind", async () => {
  const cwd = folderWith();
  const child = spawn("bash", underLimit(2, `exec "$0" "$1" map 'console.error(r) ?? r' -o out.txt`), { cwd });
  child.stdin.write("a line\n".repeat(1000));
  await once(child.stderr, "data");
  child.stderr.resume();
  child.kill("SIGTERM");
  expect(await once(child, "exit")).toEqual([null, "SIGTERM"]);
  expect(readdirSync(cwd)).toEqual([]);
});

test("a script that uses the library runs, or is told what to do", () => {
  const input = `import * as m from "millrace";
    await m.pipeline(m.fromFile(process.argv[2]), m.lines(), m.count(), m.toStdout())
      .catch((error) => console.log(error.message));`;
  const { stdout } = run(4, `"$0" --input-type=module - <(seq 3)`, { cwd: ROOT, input });
  // Later versions of Node see the limit themselves.
  expect(stdout).toMatch(/^3\n$|NODE_OPTIONS=--disable-wasm-trap-handler/);
});
