// Runs a cluster on five hosts, which are network namespaces joined by a bridge: Redis, the coordinator and three
// workers. Each run suffers one fault, and must end in time with the bytes of a single-machine run or with the expected
// error. It needs root, iproute2, nftables, redis-server and a build.
//
//   node scripts/cluster-faults.js [--rounds 5] [--seed 1] [FAULT...]
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { randomIntegers } from "../test/support/random.js";

const BIN = join(import.meta.dirname, "../bin/millrace.js");
/** Every run must end within this time of its start. With no fault it takes about three seconds. */
const LIMIT_MS = 45_000;
const HOSTS = ["redis", "run", "w1", "w2", "w3"];
const REDIS = "10.77.0.1";
const ADDRESS = `redis://${REDIS}`;

const shared = mkdtempSync(join(tmpdir(), "millrace-cluster-"));
const namespaces = [];
const running = new Set();
const namespaceOf = (host) => `millrace-${process.pid}-${host}`;
const ip = (words) => execFileSync("ip", words.split(" "));

/** The bridge has a namespace of its own, so the machine's network is not touched. */
function makeNetwork() {
  const hub = namespaceOf("bridge");
  for (const name of [hub, ...HOSTS.map(namespaceOf)]) {
    ip(`netns add ${name}`);
    namespaces.push(name);
  }
  ip(`-n ${hub} link add br0 up type bridge`);
  for (const [index, host] of HOSTS.entries()) {
    const own = namespaceOf(host);
    ip(`-n ${hub} link add port${index} up master br0 type veth peer name eth0 netns ${own}`);
    ip(`-n ${own} address add 10.77.0.${index + 1}/24 dev eth0`);
    ip(`-n ${own} link set eth0 up`);
  }
}

/** Drops every packet to and from a host, and returns a function that ends that. */
function cutOff(host) {
  const nft = (input) => execFileSync("ip", ["netns", "exec", namespaceOf(host), "nft", "-f", "-"], { input });
  const chain = (hook) => `chain ${hook} { type filter hook ${hook} priority 0; policy drop; }`;
  nft(`table inet cut {\n${chain("input")}\n${chain("output")}\n}\n`);
  return () => nft("delete table inet cut\n");
}

/** A program on a host, in a process group of its own. */
class Program {
  log = "";

  constructor(host, words) {
    const options = { cwd: shared, detached: true, stdio: ["ignore", "pipe", "pipe"] };
    this.child = spawn("ip", ["netns", "exec", namespaceOf(host), ...words], options);
    for (const stream of [this.child.stdout, this.child.stderr]) stream.on("data", (chunk) => this.#add(chunk));
    running.add(this);
    this.ended = once(this.child, "exit").then(([code, signal]) => {
      running.delete(this);
      return code ?? signal;
    });
  }

  #add(chunk) {
    this.log += chunk;
  }

  signal(name) {
    if (running.has(this)) process.kill(-this.child.pid, name);
  }

  kill() {
    this.signal("SIGKILL");
    return this.ended;
  }

  /** Waits until it prints something more that includes the text. */
  async prints(text) {
    const from = this.log.length;
    for (const deadline = Date.now() + LIMIT_MS; !this.log.includes(text, from); await sleep(5))
      if (Date.now() > deadline || !running.has(this)) throw new Error(`"${text}" never came:\n${this.log}`);
    return this;
  }
}

const startRedis = () =>
  new Program("redis", ["redis-server", "--bind", REDIS, "--protected-mode", "no", "--save", ""]).prints("Ready to");
const startRun = (...more) =>
  new Program("run", [process.execPath, BIN, "run", "p.json", "--cluster", ADDRESS, ...more]);
const startWorker = (host, before = []) =>
  new Program(host, [
    ...before,
    process.execPath,
    BIN,
    "worker",
    "--cluster",
    ADDRESS,
    "--root",
    shared,
    "--threads",
    "1",
  ]).prints("ready for jobs");

async function fails(run, message) {
  if ((await run.ended) !== 4 || !run.log.includes(message)) throw new Error(`expected "${message}":\n${run.log}`);
}

/** Each strikes while the first worker is running a job. It returns the run that must then succeed. */
const FAULTS = {
  async "kill-worker"({ run, workers }) {
    await workers[0].kill();
    return run;
  },
  /** The others must take its job over. It returns in time to finish that job a second time. */
  async "freeze-worker"({ run, workers: [frozen, ...others] }) {
    frozen.signal("SIGSTOP");
    const job = frozen.log.match(/started shard \d+\//g).at(-1);
    const isTakenOver = () => others.some(({ log }) => log.includes(job));
    while (running.has(run) && !isTakenOver()) await sleep(5);
    frozen.signal("SIGCONT");
    return run;
  },
  /** It stays cut off until the run has ended, and must then do a whole run alone. */
  async "cut-off-worker"({ run, workers }) {
    const reconnect = cutOff("w1");
    await succeeds(run).finally(reconnect);
    await Promise.all(workers.slice(1).map((worker) => worker.kill()));
    return startRun();
  },
  async "restart-redis"({ run, redis }) {
    await redis.kill();
    await sleep(1000);
    await startRedis();
    return run;
  },
  async "cut-off-coordinator"({ run }) {
    const reconnect = cutOff("run");
    await fails(run, "has not answered").finally(reconnect);
    return startRun().prints("reusing");
  },
  async "kill-coordinator"({ run, workers }) {
    await workers[0].prints("finished shard");
    await run.kill();
    return startRun().prints("reusing");
  },
  /** The only worker left has an empty folder in place of the shared one. Then a healthy one joins. */
  async "lose-mount"({ run, workers }) {
    await Promise.all(workers.map((worker) => worker.kill()));
    await startWorker("w1", ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', shared]);
    await run.prints("cannot see the shared folder");
    await startWorker("w2");
    return run;
  },
};

async function succeeds(run) {
  if ((await run.ended) !== 0) throw new Error(`the run failed:\n${run.log}`);
  if (!readFileSync(join(shared, "out.csv")).equals(readFileSync(join(shared, "expected.csv"))))
    throw new Error("the output differs from that of a single machine");
  rmSync(join(shared, "out.csv"));
}

async function survive(fault, delayMs) {
  const redis = await startRedis();
  const workers = await Promise.all(["w1", "w2", "w3"].map((host) => startWorker(host)));
  const started = Date.now();
  const run = startRun();
  const attempt = async () => {
    await workers[0].prints("started shard");
    await sleep(delayMs);
    await succeeds(await FAULTS[fault]({ run, redis, workers }));
  };
  const late = sleep(LIMIT_MS, undefined, { ref: false }).then(() => {
    throw new Error(`it took over ${LIMIT_MS / 1000} s:\n${[...running].map(({ log }) => log).join("\n")}`);
  });
  await Promise.race([attempt(), late]);
  const seconds = (Date.now() - started) / 1000;
  await Promise.all([...running].map((program) => program.kill()));
  const litter = readdirSync(shared).filter((name) => name.startsWith("."));
  if (litter.length > 0) throw new Error(`it left ${litter}`);
  return seconds;
}

/** About twelve jobs, each of which pauses for a third of a second in all. */
function makeInput() {
  const rows = Array.from({ length: 60_000 }, (_, id) => `${id},"row ${id}, é"\n`);
  writeFileSync(join(shared, "in.csv"), `id,text\n${rows.join("")}`);
  const filter = "r.id % 300 ? r.id % 7 : Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20)";
  const stages = [{ filter }, { set: "twice = r.id * 2" }];
  writeFileSync(join(shared, "p.json"), JSON.stringify({ input: "in.csv", partSize: "7k", stages, output: "out.csv" }));
  execFileSync(process.execPath, [BIN, "run", "p.json", "-o", "expected.csv", "--threads", "1"], { cwd: shared });
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: "string", default: "5" }, seed: { type: "string", default: "1" } },
});
const unknown = positionals.find((name) => !Object.hasOwn(FAULTS, name));
if (unknown) throw new Error(`There is no fault ${unknown}. Choose from: ${Object.keys(FAULTS).join(", ")}.`);
process.on("exit", () => {
  for (const program of running) program.signal("SIGKILL");
  for (const name of namespaces) ip(`netns delete ${name}`);
  rmSync(shared, { recursive: true, force: true, maxRetries: 5 });
});
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

const random = randomIntegers(Number(values.seed));
makeNetwork();
makeInput();
for (const fault of positionals.length > 0 ? positionals : Object.keys(FAULTS)) {
  const seconds = [];
  for (let round = 0; round < Number(values.rounds); round++) seconds.push(await survive(fault, random(500)));
  console.log(`${fault}: right bytes after ${seconds.map((time) => time.toFixed(1)).join(", ")} s`);
}
