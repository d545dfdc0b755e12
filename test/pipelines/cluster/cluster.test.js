import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { hashOfFile, JOB_VERSION } from "../../../src/pipelines/cluster/job.js";
import { Broker, QUEUE } from "../../../src/pipelines/cluster/redis.js";
import { serve } from "../../io/http/server.js";
import { folderWith, millrace, ROOT } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { eventually, listing, started, textOf } from "../../support/processes.js";
import { events, repeated } from "../parallel/inputs.js";

const PASSWORD = "open-sesame";
const PICK = "input: in.ndjson\nstages: [pick: id]\noutput: out.ndjson\n";

/** A server of this test's own, on loopback. */
async function redis() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await new Promise((done) => probe.close(done));
  const words = ["--bind", "127.0.0.1", "--port", port, "--save", "", "--requirepass", PASSWORD];
  const server = spawn("redis-server", words, { cwd: folderWith() });
  const ended = once(server, "close");
  const stop = () => {
    server.kill("SIGKILL");
    return ended;
  };
  onTestFinished(stop);
  const log = gather(server.stdout);
  await eventually(() => expect(log()).toContain("Ready to accept"));
  return { address: `redis://:${PASSWORD}@127.0.0.1:${port}`, stop };
}

function gather(stream) {
  let text = "";
  stream.on("data", (chunk) => {
    text += chunk;
  });
  return () => text;
}

async function worker(address, root) {
  const running = started(["worker", "--cluster", address, "--root", root, "--debug"], root);
  const log = gather(running.child.stderr);
  await eventually(() => expect(log()).toContain("ready for jobs"));
  return { ...running, log };
}

describe.skipIf(lacks("redis-server"))("a cluster", () => {
  test("gives the same bytes when one of two workers is killed in the midst of a part", async () => {
    const fs = "process.getBuiltinModule('node:fs')";
    const dieOnce = `r.id !== 900 || ${fs}.existsSync('died') || (${fs}.writeFileSync('died', ''), process.kill(process.pid, 9))`;
    const config = { input: "in.ndjson", stages: [{ filter: dieOnce }, { pick: "id" }], output: "out.ndjson" };
    const cwd = folderWith({ "in.ndjson": `${events(2000)}{\n`, "p.json": JSON.stringify(config) });
    const { address } = await redis();
    const workers = await Promise.all([worker(address, cwd), worker(address, cwd)]);
    const words = ["run", "p.json", "--cluster", address, "--part-size", "1k", "--rejects", "r.ndjson"];
    expect(await started(words, cwd).ended).toEqual([0, null]);
    expect(textOf(cwd, "out.ndjson")).toBe(repeated(2000, (id) => `{"id":${id}}\n`));
    expect(JSON.parse(textOf(cwd, "r.ndjson"))).toMatchObject({ file: "in.ndjson", line: 2001 });
    expect(listing(cwd)).toEqual(["died", "in.ndjson", "out.ndjson", "p.json", "r.ndjson"]);
    for (const { child } of workers) child.kill("SIGTERM");
    const ends = await Promise.all(workers.map(({ ended }) => ended));
    expect(ends.map(String).sort()).toEqual([",SIGKILL", "0,"]);
    for (const { log } of workers) expect(log()).not.toContain(PASSWORD);
  });

  test("refuses jobs whose paths leave the worker's root", async () => {
    const plugin = `import { defineStage } from "millrace";
      if (process.argv.includes("worker")) process.getBuiltinModule("node:fs").writeFileSync("loaded", "");
      export const same = (r) => r;
      export const pass = defineStage({
        name: "pass", summary: "Pass all", family: "Select", options: {}, examples: [],
        takes: "any", gives: "same", scales: "per-record", start: () => ({ push: (batch) => batch }),
      });`;
    const top = folderWith({
      "in.ndjson": events(9),
      "p.yaml": PICK,
      "own.mjs": plugin,
      "root/in.ndjson": events(9),
      "root/p.yaml": PICK,
      "root/param.yaml": 'params: { file: in.ndjson }\ninput: "${file}"\nstages: [pick: id]\n',
      "root/plugin.yaml": 'params: { file: ../own.mjs }\nplugins: ["${file}"]\ninput: in.ndjson\nstages: [pass]\n',
      "root/call.yaml": "input: in.ndjson\nstages: [call: { function: ../own.mjs#same, pure: true }]\n",
      "root/join.yaml": "input: in.ndjson\nstages: [join: { file: ../in.ndjson, on: id }]\n",
      "root/a/b/keep": "",
      "root/own.mjs": "",
    });
    const cwd = join(top, "root");
    symlinkSync("../in.ndjson", join(cwd, "link.ndjson"));
    symlinkSync("a/b", join(cwd, "deep"));
    const { address } = await redis();
    await worker(address, cwd);
    for (const words of [
      ["../p.yaml"],
      ["p.yaml", "../in.ndjson"],
      ["p.yaml", "link.ndjson"],
      ["p.yaml", "--parts", ".."],
      ["param.yaml", "--param", "file=../in.ndjson"],
      ["plugin.yaml"],
      ["plugin.yaml", "--param", `file=${cwd}/deep/../../own.mjs`],
      ["call.yaml"],
      ["join.yaml"],
    ]) {
      const { status, stderr } = millrace(["run", ...words, "-o", "out.ndjson", "--cluster", address], { cwd });
      expect(stderr, words.join(" ")).toMatch(/outside the worker's root/);
      expect(status).toBe(2);
    }
    expect(["loaded", "out.ndjson"].filter((name) => existsSync(join(cwd, name)))).toEqual([]);
    expect(millrace(["run", "p.yaml", "--cluster", address], { cwd }).status).toBe(0);
  });

  test("has workers refuse URLs, even in jobs that no coordinator has checked", async () => {
    const { origin, requests } = await serve((_, response) => response.end(events(9)));
    const url = `${origin}/in.ndjson?key=${PASSWORD}`;
    const config = { params: { other: "in.ndjson" }, stages: [{ join: { file: "${other}", on: "id" } }] };
    const cwd = folderWith({ "in.ndjson": events(9), "p.json": JSON.stringify(config) });
    const { address } = await redis();
    const { log } = await worker(address, cwd);
    const broker = new Broker(address);
    onTestFinished(() => broker.close());
    const queue = new broker.bullmq.Queue(QUEUE, { connection: await broker.connect() });
    const pipeline = join(cwd, "p.json");
    const job = { version: JOB_VERSION, pipeline, hash: hashOfFile(pipeline), settings: {}, outputs: [], parts: cwd };
    const shard = { index: 1, count: 1 };
    await queue.add("shard", { ...job, shard, files: [url], params: {} });
    await queue.add("shard", { ...job, shard, files: [join(cwd, "in.ndjson")], params: { other: url } });
    await eventually(() => expect(log().match(/a cluster worker cannot read a URL/g)).toHaveLength(2));
    expect(log()).not.toContain(PASSWORD);
    expect(requests).toEqual([]);
  });

  test("ends with an error if Redis goes away in the midst of a run, and its worker can still be stopped", async () => {
    const hold = "process.kill(process.pid, r.id === 1 ? 'SIGSTOP' : 0)";
    const cwd = folderWith({ "in.ndjson": events(9), "p.json": JSON.stringify({ stages: [{ filter: hold }] }) });
    const { address, stop } = await redis();
    const hand = await worker(address, cwd);
    const run = started(["run", "p.json", "in.ndjson", "-o", "a/b/out.ndjson", "--cluster", address, "--debug"], cwd);
    const stderr = gather(run.child.stderr);
    await eventually(() => expect(hand.log()).toContain("started shard"));
    await stop();
    expect(await run.ended).toEqual([4, null]);
    expect(stderr()).toContain("the connection was lost");
    expect(listing(cwd)).toEqual(["in.ndjson", "p.json"]);
    hand.child.kill("SIGTERM");
    await eventually(() => {
      hand.child.kill("SIGCONT");
      expect(hand.child.exitCode).toBe(0);
    });
    expect(stderr() + hand.log()).not.toContain(PASSWORD);
  });

  test("lets a worker that is told to stop finish its current job", async () => {
    const config = { input: "in.ndjson", stages: [{ filter: "r.id > 1 || process.kill(process.pid, 'SIGTERM')" }] };
    const cwd = folderWith({ "in.ndjson": events(9), "p.json": JSON.stringify(config) });
    const { address } = await redis();
    const { ended } = await worker(address, cwd);
    expect(await started(["run", "p.json", "-o", "out.ndjson", "--cluster", address], cwd).ended).toEqual([0, null]);
    expect(await ended).toEqual([0, null]);
    expect(textOf(cwd, "out.ndjson")).toBe(events(9));
  });

  test("says that Redis is down or refuses the password, and never prints it", async () => {
    const cwd = folderWith({ "in.ndjson": events(9), "p.yaml": PICK });
    const { address, stop } = await redis();
    const fails = (url, status, why) => {
      for (const words of [
        ["run", "p.yaml"],
        ["worker", "--root", "."],
      ]) {
        const result = millrace([...words, "--cluster", url, "--debug"], { cwd });
        expect(result).toMatchObject({ status, stderr: expect.stringContaining(why) });
        expect(result.stdout + result.stderr).not.toContain("sesame");
      }
    };
    fails(address.replace(PASSWORD, "shut-sesame"), 4, "WRONGPASS");
    fails(address.replace(PASSWORD, "sesame%"), 2, "percent-encoded");
    fails(address.replace(PASSWORD, "sesame/"), 2, "percent-encoded");
    await stop();
    fails(address, 4, "cannot reach Redis at redis://127.0.0.1");
    expect(listing(cwd)).toEqual(["in.ndjson", "p.yaml"]);
  });
});

test("without BullMQ, the error says what to install", async () => {
  const cwd = folderWith();
  for (const name of ["bin", "dist", "package.json"]) cpSync(join(ROOT, name), join(cwd, name), { recursive: true });
  mkdirSync(join(cwd, "node_modules"));
  for (const name of readdirSync(join(ROOT, "node_modules")).filter((known) => known !== "bullmq"))
    symlinkSync(join(ROOT, "node_modules", name), join(cwd, "node_modules", name));
  const words = ["bin/millrace.js", "worker", "--root", ".", "--cluster", "redis://127.0.0.1:0"];
  const child = spawn(process.execPath, words, { cwd, env: { PATH: process.env.PATH } });
  const stderr = gather(child.stderr);
  expect(await once(child, "close")).toEqual([2, null]);
  expect(stderr()).toContain("npm install bullmq ioredis");
});
