// Checks that --follow with --checkpoint gives every line once and in order, while the real logrotate rotates the log
// and Millrace is killed at random moments. The seed fixes the delays and the rotations, but not the system's timing.
//
//   node scripts/follow-kills.js [--kills 200] [--seed 1] [--mode create|compress|delaycompress|dateext]...
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs, promisify } from "node:util";
import { randomIntegers } from "../test/support/random.js";

const BIN = join(import.meta.dirname, "../bin/millrace.js");
const MODES = {
  create: [],
  compress: ["compress"],
  delaycompress: ["compress", "delaycompress"],
  dateext: ["dateext", "dateformat -%Y%m%d-%s"],
};
/** Longer than the time between checkpoints, so that kills fall before, during and after a save. */
const LONGEST_LIFE_MS = 1800;
const PATIENCE_MS = 60_000;

/** Writes numbered lines, in pieces, as a server does: it keeps its file open until a file named `reopen` appears. */
class Writer {
  text = "";
  #lines = 0;
  #rest = "";

  constructor(folder, random) {
    const [log, request] = [join(folder, "app.log"), join(folder, "reopen")];
    this.fd = openSync(log, "a");
    this.timer = setInterval(() => {
      this.#write(this.#rest);
      if (existsSync(request)) {
        closeSync(this.fd);
        this.fd = openSync(log, "a");
        rmSync(request);
      }
      const line = `line ${++this.#lines} ${"x".repeat(random(60))}\n`;
      const cut = random(line.length + 1);
      this.#write(line.slice(0, cut));
      this.#rest = line.slice(cut);
    }, 10);
  }

  stop() {
    clearInterval(this.timer);
    this.#write(this.#rest);
    closeSync(this.fd);
  }

  #write(text) {
    writeSync(this.fd, text);
    this.text += text;
  }
}

/** Returns a function that rotates the folder's log once. */
function rotator(folder, mode) {
  const request = join(folder, "reopen");
  const postrotate = ["postrotate", `touch '${request}'; while [ -e '${request}' ]; do sleep 0.01; done`, "endscript"];
  const rules = ["rotate 10000", "create", ...MODES[mode], ...postrotate];
  writeFileSync(join(folder, "rules"), `"${join(folder, "app.log")}" {\n${rules.join("\n")}\n}\n`, { mode: 0o644 });
  const options = { cwd: folder, env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` } };
  let last = 0;
  return async () => {
    // A dated name can be used once a second.
    if (mode === "dateext") await sleep(Math.max(0, 1020 - (last % 1000) - (Date.now() - last)));
    await promisify(execFile)("logrotate", ["--force", "--state", "state", "rules"], options);
    last = Date.now();
  };
}

function follow(folder) {
  const words = ["lines", "app.log", "--follow", "--checkpoint", "saved", "-o", "out.txt"];
  const child = spawn(process.execPath, [BIN, ...words], { cwd: folder, stdio: ["ignore", "ignore", "inherit"] });
  const ended = once(child, "close");
  return async (signal) => {
    child.kill(signal);
    const [status] = await ended;
    return status;
  };
}

async function until(condition) {
  for (const end = Date.now() + PATIENCE_MS; !condition() && Date.now() < end; ) await sleep(20);
}

async function check(mode, kills, seed) {
  const folder = mkdtempSync(join(tmpdir(), "millrace-kills-"));
  const random = randomIntegers(seed);
  const writer = new Writer(folder, randomIntegers(seed + 1));
  const rotate = rotator(folder, mode);
  const output = () => (existsSync(join(folder, "out.txt")) ? readFileSync(join(folder, "out.txt"), "utf8") : "");
  let [rotations, failures] = [0, 0];
  for (let kill = 0; kill < kills; kill++) {
    const stop = follow(folder);
    // A run starts at the file that has the log's name. It knows of earlier ones only from its first checkpoint.
    if (kill === 0) await until(output);
    const rotation = random(2) ? sleep(random(LONGEST_LIFE_MS)).then(rotate) : undefined;
    await sleep(random(LONGEST_LIFE_MS));
    if ((await stop("SIGKILL")) !== null) failures++;
    await rotation;
    const whileDown = kill === 0 ? 2 : random(4);
    for (let count = 0; count < whileDown; count++) await rotate();
    rotations += whileDown + (rotation ? 1 : 0);
  }
  const stop = follow(folder);
  // The last run must be seen to work before it is stopped, or the signal could come before its handler.
  const before = writer.text.length;
  await until(() => output().length > before);
  writer.stop();
  await until(() => output().length >= writer.text.length);
  if ((await stop("SIGTERM")) !== 0) failures++;
  const isGood = failures === 0 && output() === writer.text;
  const verdict = isGood ? "each once and in order" : `WRONG (${failures} runs failed); see ${folder}`;
  console.log(
    `${mode}: ${kills} kills, ${rotations} rotations, ${writer.text.split("\n").length - 1} lines, ${verdict}`,
  );
  if (isGood) rmSync(folder, { recursive: true });
  else writeFileSync(join(folder, "written.txt"), writer.text);
  return isGood;
}

const { values } = parseArgs({
  options: { kills: { type: "string" }, seed: { type: "string" }, mode: { type: "string", multiple: true } },
});
const { kills = 200, seed = 1, mode: modes = Object.keys(MODES) } = values;
const results = await Promise.all(
  modes.map((mode, at) => check(mode, Math.ceil(kills / modes.length), Number(seed) * 7919 + at * 104729)),
);
process.exitCode = results.every(Boolean) ? 0 : 1;
