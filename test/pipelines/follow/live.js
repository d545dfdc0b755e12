import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runConfig } from "../../../src/index.js";
import { BIN } from "../../support/command.js";
import { eventually } from "../../support/processes.js";

/** A concurrent test, which gets a folder with these files. Followed runs mostly sleep, so many can share a core. */
export function liveTest(name, files, body) {
  test.concurrent(name, async ({ onTestFinished }) => {
    const folder = new LiveFolder();
    onTestFinished(() => folder.close());
    for (const [file, content] of Object.entries(files)) folder.write(file, content);
    await body(folder);
  });
}

class LiveFolder {
  root = fs.mkdtempSync(join(tmpdir(), "millrace-test-"));
  notes = [];
  #stops = [];

  path = (name) => join(this.root, name);
  read = (name) => (fs.existsSync(this.path(name)) ? fs.readFileSync(this.path(name), "utf8") : undefined);
  write = (name, content) => fs.writeFileSync(this.path(name), content);
  append = (name, content) => fs.appendFileSync(this.path(name), content);
  rename = (from, to) => fs.renameSync(this.path(from), this.path(to));
  remove = (name) => fs.rmSync(this.path(name));
  /** Waits until a file has exactly this text. */
  holds = (name, text) => eventually(() => expect(this.read(name)).toBe(text));
  noted = (pattern) => eventually(() => expect(this.notes.join("\n")).toMatch(pattern));

  /** Follows in this process. Returns a function that ends the run. */
  follow({ input = "app.log", output = "out.txt", stages = ["lines"], ...settings } = {}) {
    for (const key of ["checkpoint", "rejects"]) if (settings[key]) settings[key] = this.path(settings[key]);
    const controller = new AbortController();
    const config = { input: this.path(input), output: this.path(output), stages, follow: true, ...settings };
    const ended = runConfig(config, { signal: controller.signal, onNote: (note) => this.notes.push(note) });
    const stop = () => {
      controller.abort();
      return ended;
    };
    ended.catch((error) => this.notes.push(error.message));
    this.#stops.push(stop);
    return Object.assign(stop, { ended });
  }

  /** Follows until the output has this text, and then ends the run. */
  async followUntil(text, config = {}) {
    const stop = this.follow(config);
    await Promise.race([stop.ended, this.holds(config.output ?? "out.txt", text)]);
    await stop();
  }

  /** Starts the command. Its `stop` sends a signal, and gives the exit code. */
  command(...words) {
    const child = spawn(process.execPath, [BIN, ...words, "--follow"], { cwd: this.root });
    const ended = once(child, "close").then(([status]) => status);
    const stop = (signal) => {
      child.kill(signal);
      return ended;
    };
    const started = { stdout: "", ended, stop };
    child.stdout.on("data", (text) => {
      started.stdout += text;
    });
    child.stderr.on("data", (text) => this.notes.push(String(text)));
    this.#stops.push(() => stop("SIGKILL"));
    return started;
  }

  async close() {
    await Promise.allSettled(this.#stops.map((stop) => stop()));
    fs.rmSync(this.root, { recursive: true, force: true });
  }
}
