import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { BIN, folderWith, millrace } from "../support/command.js";
import { SERVED } from "./served.js";

// Frames are made and read here from the manual's description, with none of the server's code.
function frame(kind, label, body = "") {
  const header = Buffer.alloc(7, kind);
  header.writeUInt16BE(Buffer.byteLength(label), 1);
  header.writeUInt32BE(Buffer.byteLength(body), 3);
  return Buffer.concat([header, Buffer.from(label), Buffer.from(body)]);
}

function framesIn(bytes) {
  const frames = [];
  for (let at = 0; at < bytes.length; ) {
    const body = at + 7 + bytes.readUInt16BE(at + 1);
    const end = body + bytes.readUInt32BE(at + 3);
    expect(end).toBeLessThanOrEqual(bytes.length);
    const text = (from, to) => bytes.toString("latin1", from, to);
    frames.push([text(at, at + 1), text(at + 7, body), text(body, end)]);
    at = end;
  }
  return frames;
}

const HELLO = frame("H", "millrace/1");
const call = (name, body) => frame("C", name, body);
const evaluate = (code) => call("evaluate", code);
const failure = (kind, code, part) => [kind, code, expect.stringContaining(part)];

function serve(input, { words = [], module = SERVED } = {}) {
  const cwd = folderWith({ "lib.ts": module });
  const run = millrace(["serve", "lib.ts", ...words], { cwd, input: Buffer.concat(input) });
  const frames = framesIn(run.bytes);
  return { ...run, frames, replies: frames.slice(1) };
}

function start() {
  const child = spawn(process.execPath, [BIN, "serve", "lib.ts"], { cwd: folderWith({ "lib.ts": SERVED }) });
  onTestFinished(() => child.kill());
  const chunks = [];
  child.stdout.on("data", (chunk) => chunks.push(chunk));
  child.stderr.resume();
  const ended = once(child, "close").then(([status]) => ({ status, frames: framesIn(Buffer.concat(chunks)) }));
  return { child, ended };
}

test("it lists the functions, and answers calls in order, with state kept and every byte intact", () => {
  const data = randomBytes(3_000_000);
  const { status, frames, replies } = serve([HELLO, call("tally"), call("echo", data), call("echo"), call("tally")]);
  expect(frames[0].slice(0, 2)).toEqual(["H", "millrace/1"]);
  expect(JSON.parse(frames[0][2]).sort()).toEqual(["echo", "evaluate", "noisy", "serverId", "tally"]);
  expect(replies).toEqual([
    ["R", "json", "1"],
    ["R", "bytes", data.toString("latin1")],
    ["R", "bytes", ""],
    ["R", "json", "2"],
  ]);
  expect(status).toBe(0);
});

test("whatever a module writes goes to stderr, and it reads an empty stdin", () => {
  const { replies, stderr } = serve([
    HELLO,
    call("noisy"),
    call("noisy"),
    evaluate("void process.stdout.end()"),
    call("tally"),
  ]);
  const quiet = ["R", "json", "[[],0]"];
  expect(replies).toEqual([quiet, quiet, ["R", "none", ""], ["R", "json", "1"]]);
  expect(stderr).toBe(`loading\n${"log\nwrite\ndescriptor\nchild\npipeline\n".repeat(2)}`);
});

test("each kind of result and of failure has its reply, and the next call is answered", () => {
  const cases = [
    ["'é'", ["R", "text", "\xc3\xa9"]],
    ["undefined", ["R", "none", ""]],
    ["null", ["R", "json", "null"]],
    ["({ n: 2n ** 70n })", ["R", "json", '{"n":1180591620717411303424}']],
    ["new Uint8Array([1, 2, 3]).subarray(1)", ["R", "bytes", "\x02\x03"]],
    ["new ArrayBuffer(1)", ["R", "bytes", "\0"]],
    ["'\\ud800'", failure("E", "BAD_RESULT", "surrogate")],
    ["() => 1", failure("E", "BAD_RESULT", "a function")],
    ["new Map([[1, 2]])", failure("E", "BAD_RESULT", "Map")],
    ["(async function* () {})()", failure("E", "BAD_RESULT", "plain data")],
    ["const loop = {}; loop.loop = loop", failure("E", "BAD_RESULT", "JSON")],
    ["throw new RangeError('no')", ["E", "CALL_FAILED", "RangeError: no"]],
    ["Promise.reject(null)", ["E", "CALL_FAILED", "threw null"]],
    ["new Promise(() => {})", failure("E", "NEVER_SETTLED", "never")],
    ["new Promise(() => {})", failure("E", "NEVER_SETTLED", "never")],
    ["new Promise(() => setTimeout(() => { throw new Error('late') }))", failure("E", "UNCAUGHT", "late")],
    ["new Promise(() => { Promise.reject('astray') })", failure("E", "UNCAUGHT", "astray")],
  ];
  const { replies, status } = serve([HELLO, call("toString"), ...cases.map(([code]) => evaluate(code))]);
  expect(replies).toEqual([failure("E", "NO_EXPORT", "echo"), ...cases.map(([, reply]) => reply)]);
  expect(status).toBe(0);
});

test("an argument or a result over the limit fails only its own call", () => {
  const calls = [call("echo", "x".repeat(200_000)), evaluate("'x'.repeat(21)"), call("echo", "x".repeat(20))];
  expect(serve([HELLO, ...calls], { words: ["--max-body", "20"] }).replies).toEqual([
    failure("E", "TOO_LARGE", "argument has 200000 bytes"),
    failure("E", "TOO_LARGE", "result has 21 bytes"),
    ["R", "bytes", "x".repeat(20)],
  ]);
});

test.each([
  ["another version", [frame("H", "millrace/2")], SERVED, "BAD_VERSION", "millrace/1", 2],
  ["a call before the hello", [call("echo")], SERVED, "BAD_FRAME", "0x43", 3],
  ["a frame cut short", [HELLO, call("echo", "abc").subarray(0, -1)], SERVED, "BAD_FRAME", "ends inside", 3],
  ["a module that throws", [HELLO], "throw new Error('unfit')", "BAD_MODULE", "unfit", 2],
  ["a module with no function", [HELLO], "export const n = 1", "NO_EXPORT", "no function", 2],
  [
    "an error that cannot be read",
    [HELLO, evaluate("throw Object.assign(new Error(), { message: Symbol() })")],
    SERVED,
    "RUNNER_ENDED",
    "code 1",
    4,
  ],
  ["a function that exits", [HELLO, evaluate("process.exit(7)")], SERVED, "RUNNER_ENDED", "code 7", 4],
])("%s ends the server, with a last frame that says why", (_, input, module, code, part, exitCode) => {
  const { frames, status, stderr } = serve(input, { module });
  expect(frames.at(-1)).toEqual(failure("F", code, part));
  expect(stderr).toContain(part);
  expect(status).toBe(exitCode);
});

test("the end of input ends the server, though the module has a timer running", () => {
  expect(serve([], { module: "setInterval(() => {}, 1e3); export function f() {}" })).toMatchObject({
    status: 0,
    frames: [],
  });
});

test("a stray byte is refused while stdin is still open", async () => {
  const { child, ended } = start();
  child.stdin.write("?");
  expect(await ended).toEqual({ status: 3, frames: [failure("F", "BAD_FRAME", "0x3f")] });
});

test("frames may come a byte at a time, and a runner that dies between calls is reported at once", async () => {
  const { child, ended } = start();
  child.stdin.write(HELLO);
  await once(child.stdout, "data");
  for (const byte of evaluate("setTimeout(() => process.kill(process.pid, 9), 50); 1")) {
    await new Promise((resolve) => child.stdin.write(Buffer.of(byte), () => setTimeout(resolve, 1)));
  }
  const { status, frames } = await ended;
  expect(frames.slice(1)).toEqual([["R", "json", "1"], failure("F", "RUNNER_ENDED", "SIGKILL")]);
  expect(status).toBe(4);
});

test("a caller that stops reading is no error", async () => {
  const { child, ended } = start();
  child.stdout.destroy();
  child.stdin.write(HELLO);
  expect((await ended).status).toBe(0);
});

test("it wants one module, and a limit that a frame can hold", () => {
  expect(millrace(["serve"])).toMatchObject({ status: 2, stderr: expect.stringContaining("one module") });
  expect(millrace(["serve", "a.ts", "--max-body", "4g"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("4 GiB"),
  });
});
