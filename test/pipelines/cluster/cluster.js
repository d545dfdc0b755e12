import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { test as base, vi } from "vitest";
import { BIN } from "../../support/command.js";

export const PASSWORD = "open-sesame";

/** Waits until a condition holds. */
export const until = (holds) => vi.waitUntil(holds, { timeout: 60_000, interval: 10 });

/** A folder, a Redis on loopback, and the processes that a test starts. These tests mostly wait, so they run side by side. */
class Cluster {
  cwd = mkdtempSync(join(tmpdir(), "millrace-test-"));
  #processes = [];

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(this.cwd, name)), { recursive: true });
      writeFileSync(join(this.cwd, name), typeof content === "string" ? content : JSON.stringify(content));
    }
  }

  read(name) {
    return readFileSync(join(this.cwd, name), "utf8");
  }

  /** Starts Redis, empty, on the same port each time. */
  async startRedis(...options) {
    this.port ??= await freePort();
    this.address = `redis://:${PASSWORD}@127.0.0.1:${this.port}`;
    const words = ["--bind", "127.0.0.1", "--port", this.port, "--save", "", "--requirepass", PASSWORD, ...options];
    this.redis = this.#start("redis-server", words);
    await until(() => this.redis.log.includes("Ready to accept"));
  }

  millrace(words, cwd = this.cwd) {
    return this.#start(process.execPath, [BIN, ...words], cwd);
  }

  run(...words) {
    return this.millrace(["run", ...words, "--cluster", this.address]);
  }

  async worker(root = this.cwd) {
    const worker = this.millrace(["worker", "--cluster", this.address, "--root", root, "--debug"], root);
    await until(() => worker.log.includes("ready for jobs"));
    return worker;
  }

  async close() {
    await Promise.all(this.#processes.map((started) => started.signal("SIGKILL")));
    await Promise.all(this.#processes.map(({ ended }) => ended));
    rmSync(this.cwd, { recursive: true, force: true });
  }

  /** `ended` gives its exit code or signal, and `signal` reaches its children too. */
  #start(command, words, cwd = this.cwd) {
    const child = spawn(command, words, { cwd, detached: true, stdio: ["ignore", "pipe", "pipe"] });
    let isOver = false;
    const started = {
      log: "",
      ended: once(child, "close").then(([code, signal]) => {
        isOver = true;
        return code ?? signal;
      }),
      signal(name) {
        try {
          if (!isOver) process.kill(-child.pid, name);
        } catch (error) {
          if (error.code !== "ESRCH") throw error;
        }
      },
    };
    const gather = (chunk) => {
      started.log += chunk;
    };
    child.stdout.on("data", gather);
    child.stderr.on("data", gather);
    this.#processes.push(started);
    return started;
  }
}

export async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await new Promise((done) => probe.close(done));
  return port;
}

export const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Vitest requires a fixture to destructure its first argument.
  cluster: async ({}, use) => {
    const cluster = new Cluster();
    await use(cluster);
    await cluster.close();
  },
});
