import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect } from "vitest";
import { hashOfFile, JOB_VERSION } from "../../../src/pipelines/cluster/job.js";
import { Broker, QUEUE } from "../../../src/pipelines/cluster/redis.js";
import { folderWith, ROOT } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { listing } from "../../support/processes.js";
import { events, repeated } from "../parallel/inputs.js";
import { freePort, PASSWORD, test, until } from "./cluster.js";

const PICK = "input: in.ndjson\npart-size: 1k\nstages: [pick: id]\noutput: out.ndjson\n";
const FS = "process.getBuiltinModule('node:fs')";
const picked = (count) => repeated(count, (id) => `{"id":${id}}\n`);
const block = (ms) => `Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${ms})`;
const filtering = (filter, more = {}) => ({
  input: "in.ndjson",
  partSize: "1k",
  threads: 1,
  stages: [{ filter }, { pick: "id" }],
  output: "out.ndjson",
  ...more,
});
/** A pipeline that stops at record 300, and makes the file `held`, until the file `go` appears. */
const HELD = {
  "in.ndjson": events(400),
  "p.json": filtering(
    `r.id !== 300 || (() => { ${FS}.writeFileSync('held', ''); while (!${FS}.existsSync('go')) ${block(20)}; return true; })()`,
  ),
};
const isHeld = ({ cwd }) => until(() => existsSync(join(cwd, "held")));
const count = (log, words) => log.split(words).length - 1;

describe.skipIf(lacks("redis-server")).concurrent("a cluster", () => {
  test("ends with an error if Redis goes away, and its worker can still be stopped", async ({ cluster }) => {
    cluster.write({ ...HELD, "in.ndjson": '{"id":300}\n' });
    await cluster.startRedis();
    const worker = await cluster.worker();
    const run = cluster.run("p.json", "-o", "a/b/out.ndjson", "--debug");
    await isHeld(cluster);
    cluster.redis.signal("SIGKILL");
    expect(await run.ended).toBe(4);
    expect(run.log).toContain("the connection was lost");
    // The job is still held, so the worker ends only because it notices that the run has.
    worker.signal("SIGTERM");
    expect(await worker.ended).toBe(0);
    expect(listing(cluster.cwd)).toEqual(["held", "in.ndjson", "p.json"]);
    expect(run.log + worker.log).not.toContain(PASSWORD);
  });

  test("ends with an error if Redis freezes, and then reuses the finished shards", async ({ cluster }) => {
    cluster.write(HELD);
    await cluster.startRedis();
    await cluster.worker();
    const run = cluster.run("p.json");
    await isHeld(cluster);
    cluster.redis.signal("SIGSTOP");
    expect(await run.ended).toBe(4);
    expect(run.log).toMatch(/will reuse the finished shards.*has not answered for 10 s/s);
    cluster.redis.signal("SIGCONT");
    cluster.write({ go: "" });
    const again = cluster.run("p.json");
    expect(await again.ended).toBe(0);
    expect(again.log).toMatch(/reusing 3 of 4 shards/);
    expect(cluster.read("out.ndjson")).toBe(picked(400));
  });

  test("runs a job once although it blocks for longer than its lock lasts", async ({ cluster }) => {
    cluster.write({ "in.ndjson": events(8), "p.json": filtering(block(1100)) });
    await cluster.startRedis();
    const workers = await Promise.all([cluster.worker(), cluster.worker()]);
    expect(await cluster.run("p.json").ended).toBe(0);
    expect(cluster.read("out.ndjson")).toBe(picked(8));
    expect(count(workers[0].log + workers[1].log, "started shard")).toBe(1);
  });

  test("gives the same bytes when one of two workers is killed during a part", async ({ cluster }) => {
    const die = `${FS}.writeFileSync('died', ''), process.kill(process.ppid, 9), process.kill(process.pid, 9)`;
    const config = filtering(`r.id !== 900 || ${FS}.existsSync('died') || (${die})`);
    cluster.write({ "in.ndjson": `${events(2000)}{\n`, "p.json": config });
    await cluster.startRedis();
    const workers = await Promise.all([cluster.worker(), cluster.worker()]);
    expect(await cluster.run("p.json", "--rejects", "r.ndjson").ended).toBe(0);
    expect(cluster.read("out.ndjson")).toBe(picked(2000));
    expect(JSON.parse(cluster.read("r.ndjson"))).toMatchObject({ file: "in.ndjson", line: 2001 });
    expect(listing(cluster.cwd)).toEqual(["died", "in.ndjson", "out.ndjson", "p.json", "r.ndjson"]);
    for (const worker of workers) worker.signal("SIGTERM");
    expect((await Promise.all(workers.map(({ ended }) => ended))).sort()).toEqual([0, "SIGKILL"]);
    for (const { log } of workers) expect(log).not.toContain(PASSWORD);
  });

  test("finishes although Redis restarts empty", async ({ cluster }) => {
    cluster.write(HELD);
    await cluster.startRedis();
    await cluster.worker();
    const run = cluster.run("p.json");
    await isHeld(cluster);
    cluster.redis.signal("SIGKILL");
    await cluster.redis.ended;
    await cluster.startRedis();
    cluster.write({ go: "" });
    expect(await run.ended).toBe(0);
    expect(cluster.read("out.ndjson")).toBe(picked(400));
  });

  test("finishes although it was suspended while its jobs ended and Redis forgot them", async ({ cluster }) => {
    cluster.write(HELD);
    await cluster.startRedis();
    const worker = await cluster.worker();
    const run = cluster.run("p.json");
    await isHeld(cluster);
    run.signal("SIGSTOP");
    cluster.write({ go: "" });
    await until(() => count(worker.log, "finished shard") === 4);
    cluster.redis.signal("SIGKILL");
    await cluster.redis.ended;
    await cluster.startRedis();
    run.signal("SIGCONT");
    expect(await run.ended).toBe(0);
    expect(cluster.read("out.ndjson")).toBe(picked(400));
  });

  test.for(["SIGKILL", "SIGINT"])("reuses finished shards after run gets %s", async (signal, { cluster }) => {
    cluster.write(HELD);
    await cluster.startRedis();
    const worker = await cluster.worker();
    const first = cluster.run("p.json");
    await isHeld(cluster);
    first.signal(signal);
    await first.ended;
    const second = cluster.run("p.json");
    await until(() => second.log.includes("reusing 3 of 4 shards"));
    cluster.write({ go: "" });
    expect(await second.ended).toBe(0);
    expect(cluster.read("out.ndjson")).toBe(picked(400));
    expect(count(worker.log, "started shard 1/4")).toBe(1);
    expect(listing(cluster.cwd)).toEqual(["go", "held", "in.ndjson", "out.ndjson", "p.json"]);
  });

  test("reuses no shard once the input has changed, and stops if it changes during a run", async ({ cluster }) => {
    cluster.write(HELD);
    await cluster.startRedis();
    await cluster.worker();
    const first = cluster.run("p.json");
    await isHeld(cluster);
    first.signal("SIGKILL");
    await first.ended;
    cluster.write({ "in.ndjson": events(401) });
    rmSync(join(cluster.cwd, "held"));
    const second = cluster.run("p.json");
    await isHeld(cluster);
    cluster.write({ "in.ndjson": events(402), go: "" });
    expect(await second.ended).toBe(2);
    expect(second.log).toContain("the input changed during the run");
    expect(second.log).not.toContain("reus");
    expect(listing(cluster.cwd)).toEqual(["go", "held", "in.ndjson", "p.json"]);
  });

  test("runs the new code after a module, or one that it imports, is edited", async ({ cluster }) => {
    const stages = [{ call: { function: "./f.mjs#f", pure: true } }];
    cluster.write({ "in.ndjson": events(1), "p.json": { input: "in.ndjson", stages, output: "out.ndjson" } });
    await cluster.startRedis();
    await cluster.worker();
    for (const [own, imported] of [
      [1, 1],
      [2, 1],
      [2, 2],
    ]) {
      cluster.write({
        "f.mjs": `import { imported } from "./g.mjs"; export const f = () => ({ own: ${own}, imported });`,
        "g.mjs": `export const imported = ${imported};`,
      });
      expect(await cluster.run("p.json").ended).toBe(0);
      expect(JSON.parse(cluster.read("out.ndjson"))).toEqual({ own, imported });
    }
  });

  test("gives up when no worker has run a job for --wait", async ({ cluster }) => {
    cluster.write({ "in.ndjson": events(9), "p.yaml": PICK });
    await cluster.startRedis();
    const run = cluster.run("p.yaml", "--wait", "300ms");
    expect(await run.ended).toBe(4);
    expect(run.log).toContain("no worker has run a job for 0.3 s");
    expect(listing(cluster.cwd)).toEqual(["in.ndjson", "p.yaml"]);
  });

  test("fails a job that ends its process each time, and the worker goes on", async ({ cluster }) => {
    cluster.write({ "in.ndjson": events(9), "p.json": filtering("process.exit(7)"), "p.yaml": PICK });
    await cluster.startRedis();
    await cluster.worker();
    const run = cluster.run("p.json");
    expect(await run.ended).toBe(4);
    expect(run.log).toContain("shard 1/1 failed: the process that ran it exited with code 7");
    expect(await cluster.run("p.yaml").ended).toBe(0);
  });

  test("writes a complete file for each shard, and none if one fails", async ({ cluster }) => {
    const rows = repeated(900, (id) => `${id},"a, b"\n`);
    cluster.write({
      "in.csv": `id,text\n${rows}1,2,3\n`,
      "p.yaml": "input: in.csv\npart-size: 1k\nstages: [drop: text]\n",
    });
    await cluster.startRedis();
    await cluster.worker();
    const failed = cluster.run("p.yaml", "-o", "out/{shard}.csv");
    expect(await failed.ended).toBe(3);
    expect(failed.log).toMatch(/shard 4\/4 failed: .*in.csv, line 902/);
    expect(listing(cluster.cwd)).toEqual(["in.csv", "p.yaml"]);
    const keeping = ["p.yaml", "-o", "out/{shard}.csv", "--rejects", "bad/{shard}.ndjson"];
    expect(await cluster.run(...keeping, "--max-rejects", "0").ended).toBe(3);
    expect(listing(cluster.cwd).filter((path) => /^out|^bad\/4/.test(path))).toEqual(["bad/4.ndjson"]);
    // The share is exceeded in the last shard, but not in the whole run.
    const run = cluster.run(...keeping, "--max-rejects", "0.2%");
    expect(await run.ended).toBe(0);
    expect(run.log).toContain("1 record rejected, kept in bad/4.ndjson");
    const names = listing(join(cluster.cwd, "out"));
    expect(names).toEqual(["1.csv", "2.csv", "3.csv", "4.csv"]);
    const bodies = names.map((name) => /^id\n(.*)$/s.exec(cluster.read(`out/${name}`))[1]);
    expect(bodies.join("")).toBe(repeated(900, (id) => `${id}\n`));
    expect(JSON.parse(cluster.read("bad/4.ndjson"))).toMatchObject({ line: 902 });
  });

  test("refuses jobs whose paths leave the worker's root", async ({ cluster }) => {
    const plugin = `import { defineStage } from "millrace";
      if (!process.argv.includes("run")) process.getBuiltinModule("node:fs").writeFileSync("loaded", "");
      export const same = (r) => r;
      export const pass = defineStage({
        name: "pass", summary: "Pass all", family: "Select", options: {}, examples: [],
        takes: "any", gives: "same", scales: "per-record", start: () => ({ push: (batch) => batch }),
      });`;
    cluster.write({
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
    const cwd = join(cluster.cwd, "root");
    symlinkSync("../in.ndjson", join(cwd, "link.ndjson"));
    symlinkSync("a/b", join(cwd, "deep"));
    await cluster.startRedis();
    await cluster.worker(cwd);
    const run = (...words) => cluster.millrace(["run", ...words, "--cluster", cluster.address], cwd);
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
      const refused = run(...words, "-o", "out.ndjson");
      expect([await refused.ended, refused.log], words.join(" ")).toEqual([
        2,
        expect.stringMatching(/outside the worker's root/),
      ]);
    }
    expect(["loaded", "out.ndjson"].filter((name) => existsSync(join(cwd, name)))).toEqual([]);
    expect(await run("p.yaml").ended).toBe(0);
  });

  test("has workers refuse URLs, even in jobs that no coordinator has checked", async ({ cluster }) => {
    let connections = 0;
    const server = createServer((socket) => socket.destroy(void connections++)).listen(0, "127.0.0.1");
    await once(server, "listening");
    const url = `http://127.0.0.1:${server.address().port}/in.ndjson?key=${PASSWORD}`;
    const config = { params: { other: "in.ndjson" }, stages: [{ join: { file: "${other}", on: "id" } }] };
    cluster.write({ "in.ndjson": events(9), "p.json": config, "run-test": "" });
    await cluster.startRedis();
    const worker = await cluster.worker();
    const broker = new Broker(cluster.address);
    const queue = new broker.bullmq.Queue(QUEUE, { connection: await broker.connect() });
    const { cwd } = cluster;
    const pipeline = join(cwd, "p.json");
    const job = { version: JOB_VERSION, runId: "test", pipeline, hash: hashOfFile(pipeline), fingerprint: {} };
    const rest = { settings: {}, outputs: [], parts: cwd, shard: { index: 1, count: 1 } };
    await queue.add("shard", { ...job, ...rest, files: [url], params: {} });
    await queue.add("shard", { ...job, ...rest, files: [join(cwd, "in.ndjson")], params: { other: url } });
    broker.close();
    await until(() => count(worker.log, "a cluster worker cannot read a URL") === 2);
    server.close();
    expect(worker.log).not.toContain(PASSWORD);
    expect(connections).toBe(0);
  });

  test("lets a worker that is told to stop finish its current job", async ({ cluster }) => {
    cluster.write({ ...HELD, "in.ndjson": '{"id":300}\n' });
    await cluster.startRedis();
    const worker = await cluster.worker();
    const run = cluster.run("p.json");
    await isHeld(cluster);
    worker.signal("SIGTERM");
    cluster.write({ go: "" });
    expect([await run.ended, await worker.ended]).toEqual([0, 0]);
    expect(cluster.read("out.ndjson")).toBe('{"id":300}\n');
  });

  test("says what is wrong with Redis or its address, and never prints the password", async ({ cluster }) => {
    cluster.write({ "in.ndjson": events(9), "p.yaml": PICK });
    await cluster.startRedis("--maxmemory", "1");
    const { address } = cluster;
    const fails = async (url, status, why, words = ["run", "p.yaml"]) => {
      const failed = cluster.millrace([...words, "--cluster", url, "--debug"]);
      expect([await failed.ended, failed.log]).toEqual([status, expect.stringContaining(why)]);
      expect(failed.log).not.toMatch(/sesame|user_script/);
    };
    const worker = ["worker", "--root", "."];
    await fails(address.replace(PASSWORD, "shut-sesame"), 4, "WRONGPASS");
    await fails(address.replace(PASSWORD, "shut-sesame"), 4, "WRONGPASS", worker);
    await fails(address.replace(PASSWORD, "sesame%"), 2, "percent-encoded");
    await fails(address.replace(PASSWORD, "sesame/"), 2, "percent-encoded", worker);
    await fails(`${address}/99`, 2, "has no database 99", worker);
    await fails(`${address}/abc`, 2, "must be a number");
    await fails(address, 4, "is out of memory");
    cluster.redis.signal("SIGKILL");
    await cluster.redis.ended;
    await fails(address, 4, "cannot reach Redis at redis://127.0.0.1");
    expect(listing(cluster.cwd)).toEqual(["in.ndjson", "p.yaml"]);
  });

  const asUser = (cluster) => cluster.address.replace("//:", "//me:");
  const userWith = (rules) => ["--user", "me", "on", `>${PASSWORD}`, ...rules.split(" ")];

  test.for([
    ["a user without INFO", userWith("~* +@all -@dangerous"), asUser, 4, /permission.*'info'/],
    ["a user without scripts", userWith("~* +@all -@scripting"), asUser, 4, /permission.*'eval/],
    ["a user of other keys", userWith("~other:* +@all"), asUser, 4, /permission.*key/],
    ["cluster mode", ["--cluster-enabled", "yes"], ({ address }) => address, 4, /cluster mode, which is not supported/],
    ["keyPrefix", [], ({ address }) => `${address}?keyPrefix=a:`, 2, /keyPrefix .* not supported/],
  ])("a run and a worker both stop at %s", async ([, options, addressOf, status, message], { cluster }) => {
    cluster.write({ "in.ndjson": events(10), "p.yaml": PICK });
    // In cluster mode Redis listens on a second port.
    await cluster.startRedis(...options, "--cluster-port", await freePort());
    for (const words of [
      ["run", "p.yaml"],
      ["worker", "--root", "."],
    ]) {
      const failed = cluster.millrace([...words, "--cluster", addressOf(cluster)]);
      expect([await failed.ended, failed.log]).toEqual([status, expect.stringMatching(message)]);
      expect(failed.log).not.toMatch(/sesame|\n +at |ready check/);
    }
  });

  test("runs with the permissions that the manual lists", async ({ cluster }) => {
    cluster.write({ "in.ndjson": events(100), "p.yaml": PICK });
    await cluster.startRedis(...userWith("~millrace:* ~bull:millrace:* +@all -@dangerous +info"));
    cluster.address = asUser(cluster);
    await cluster.worker();
    expect(await cluster.run("p.yaml").ended).toBe(0);
    expect(cluster.read("out.ndjson")).toBe(picked(100));
  });

  test("uses TLS for REDISS:// in capitals", async ({ cluster }) => {
    const TLS_HANDSHAKE = 22;
    const firstBytes = [];
    const server = createServer((socket) =>
      socket.once("data", (bytes) => {
        firstBytes.push(bytes[0]);
        socket.destroy();
      }),
    ).listen(0, "127.0.0.1");
    await once(server, "listening");
    const address = `REDISS://:${PASSWORD}@127.0.0.1:${server.address().port}`;
    expect(await cluster.millrace(["worker", "--root", ".", "--cluster", address]).ended).toBe(4);
    server.close();
    expect(firstBytes).toEqual([TLS_HANDSHAKE]);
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
  const stderr = text(child.stderr);
  expect(await once(child, "close")).toEqual([2, null]);
  expect(await stderr).toContain("npm install bullmq ioredis");
});
