import { writeFileSync } from "node:fs";
import { deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { DataError, listTape, MillraceError } from "../../../src/index.ts";
import { check } from "../../support/properties.js";
import { aws, CARDS, fixChecksum, get, put, simh, workspace } from "./tapes.js";

const edits = fc.array(
  fc.record({
    at: fc.noBias(fc.nat()),
    byte: fc.oneof(fc.nat(255), fc.constantFrom(0, 0x80, 0xff, 0xf9, ...Buffer.from("01579xgLS "))),
    kind: fc.constantFrom("set", "set", "set", "set", "drop", "cut"),
  }),
  { minLength: 1, maxLength: 4 },
);

function edited(whole, changes) {
  let image = Buffer.from(whole);
  for (const { at, byte, kind } of changes) {
    const place = at % (image.length || 1);
    if (kind === "set") image[place] = byte;
    else
      image = Buffer.concat([image.subarray(0, place), image.subarray(kind === "cut" ? image.length : place + byte)]);
  }
  return image;
}

/** A bug that the pipeline has wrapped has another code than these. */
function expectCodedError(error) {
  expect(error).toBeInstanceOf(MillraceError);
  const codes =
    error instanceof DataError
      ? /^(BAD_TAPE|BAD_RECORD|UNKNOWN_FORMAT|CORRUPT|TRUNCATED)$/
      : /^(NO_SUCH_FILE|UNKNOWN_FORMAT|BAD_OPTION|MISSING_OPTION|TAPE_NOT_EMPTY)$/;
  expect(error.code, error.message).toMatch(codes);
}

async function expectRightDataOrError(path, options, expected) {
  const outcome = await get(path, options).catch((error) => error);
  if (Buffer.isBuffer(outcome)) expect(outcome.toString()).toBe(expected);
  else expectCodedError(outcome);
}

async function expectCleanOutcome(path, options) {
  for (const reading of [() => get(path, options), () => listTape(path, { tar: options.tar })]) {
    const outcome = await reading().catch((error) => error);
    if (Buffer.isBuffer(outcome) || Array.isArray(outcome)) continue;
    expectCodedError(outcome);
  }
}

test.for([
  ["t.aws", { labels: "ibm", recordFormat: "VB", blockSize: 200 }],
  ["t.tap", { labels: "ansi", recordFormat: "D", blockSize: 200 }],
  ["t.tap", { labels: "ibm", recordFormat: "FB", recordLength: 50 }],
  ["t.bin", { recordFormat: "V" }],
  ["t.bin", { recordFormat: "D" }],
  ["t.aws", { tar: true, blockSize: 512 }],
  ["t.tap", { tar: true, gzip: true, blockSize: 512 }],
])("a mutated %s with %j gives a result or a clean error", async ([name, options]) => {
  const { path, read } = workspace();
  await put(path(name), CARDS.slice(0, 200), options);
  const whole = read(name);
  await check(
    fc.asyncProperty(edits, async (changes) => {
      writeFileSync(path(name), edited(whole, changes));
      await expectCleanOutcome(
        path(name),
        options.labels ? {} : { tar: options.tar, recordFormat: options.recordFormat },
      );
    }),
    { numRuns: 40, timeout: 20_000 },
  );
});

test("a tar header with a mutated size or type, and a good checksum, gives a result or a clean error", async () => {
  const { path, read } = workspace();
  for (const name of ["a", "é"]) await put(path("t.tar"), "data", { name, append: true });
  const whole = read("t.tar");
  await check(
    fc.asyncProperty(fc.constantFrom(0, 1024, 2048), edits, async (header, changes) => {
      const archive = Buffer.from(whole);
      for (const { at, byte } of changes) archive[header + [124, 131, 132, 134, 136, 156, 156, 512][at % 8]] = byte;
      fixChecksum(archive, header);
      writeFileSync(path("t.tar"), archive);
      await expectCleanOutcome(path("t.tar"), {});
    }),
    { numRuns: 100, timeout: 20_000 },
  );
});

const TEXT = CARDS.slice(0, CARDS.indexOf("CARD 9"));
const flips = fc.record({ at: fc.noBias(fc.nat()), mask: fc.integer({ min: 1, max: 255 }) });

// An image has no checksum of its data or labels, but every byte of its framing is redundant.
test.for([
  ["t.aws", { labels: "ibm", recordFormat: "VB", blockSize: 100 }, 6],
  ["t.tap", { labels: "ansi", recordFormat: "D", blockSize: 100 }, 4],
])("damage to the framing of %s gives the right data or a coded error", async ([name, options, header]) => {
  const { path, read } = workspace();
  await put(path(name), TEXT, options);
  const whole = read(name);
  const framing = [];
  for (let at = 0; at < whole.length; ) {
    const length = whole.readUInt16LE(at);
    const trailer = name === "t.tap" && length > 0 ? 4 + (length % 2) : 0;
    for (let byte = 0; byte < header; byte++) framing.push(at + byte);
    at += header + length + trailer;
    for (let byte = 1; byte <= trailer; byte++) framing.push(at - byte);
  }
  await check(
    fc.asyncProperty(flips, async ({ at, mask }) => {
      const image = Buffer.from(whole);
      image[framing[at % framing.length]] ^= mask;
      writeFileSync(path(name), image);
      await expectRightDataOrError(path(name), {}, TEXT);
    }),
    { numRuns: 60, timeout: 20_000 },
  );
});

test.for(["t.aws.gz", "t.tgz"])("damage to %s gives the right data or a coded error", async (name) => {
  const { path, read } = workspace();
  const inner = name === "t.tgz" ? "t.tar" : "t.aws";
  await put(path(inner), TEXT);
  const whole = gzipSync(read(inner));
  await check(
    fc.asyncProperty(edits, async (changes) => {
      // Without its magic number the file is not gzip at all.
      writeFileSync(path(name), Buffer.concat([whole.subarray(0, 2), edited(whole.subarray(2), changes)]));
      await expectRightDataOrError(path(name), { file: 1 }, TEXT);
    }),
    { numRuns: 60, timeout: 20_000 },
  );
});

test("damage to a tar header gives the right member or a coded error", async () => {
  const { path, read } = workspace();
  for (const [name, text] of Object.entries({ a: "first", b: TEXT }))
    await put(path("t.tar"), text, { name, append: true });
  const whole = read("t.tar");
  await check(
    fc.asyncProperty(fc.constantFrom(0, 1024), flips, async (header, { at, mask }) => {
      const archive = Buffer.from(whole);
      archive[header + (at % 512)] ^= mask;
      writeFileSync(path("t.tar"), archive);
      await expectRightDataOrError(path("t.tar"), { name: "b" }, TEXT);
    }),
    { numRuns: 60, timeout: 20_000 },
  );
});

test("any pax header gives a result or a coded error", async () => {
  const { path, read } = workspace();
  await put(path("t.tar"), "data", { name: "é" });
  const whole = read("t.tar");
  const pieces = ["-5 ", "0 ", "3 ", "11 ", "99 ", "path=", "size=", "-1", "9".repeat(20), "=", "a", "\n", "\0"];
  await check(
    fc.asyncProperty(fc.array(fc.constantFrom(...pieces), { maxLength: 8 }), async (chosen) => {
      const archive = Buffer.from(whole);
      archive.write(archive.write(chosen.join(""), 512).toString(8).padStart(11, "0"), 124);
      fixChecksum(archive, 0);
      writeFileSync(path("t.tar"), archive);
      await expectCleanOutcome(path("t.tar"), {});
    }),
    { numRuns: 60, timeout: 20_000 },
  );
});

test("with labels, blocks and marks in any order, an append keeps every block or is refused", async () => {
  const { path, read } = workspace();
  const label = (id, count) => `${id}${"A".padEnd(17)}VOL00100010001000100 85001 00000 00000${count}`.padEnd(80);
  const [volume, file] = ["VOL1VOL001".padEnd(80), [label("HDR1", 0), "", "data", "", label("EOF1", 1), ""]];
  const runs = fc.constantFrom([""], [""], ["data"], ["data", ""], [volume], [volume, ...file], file, [
    label("EOV1", 0),
  ]);
  await check(
    fc.asyncProperty(fc.array(runs, { maxLength: 6 }), fc.constantFrom(aws, simh), async (chosen, frame) => {
      const blocks = chosen.flat();
      const name = frame === aws ? "t.aws" : "t.tap";
      writeFileSync(path(name), frame(blocks));
      await expectCleanOutcome(path(name), {});
      const error = await put(path(name), "new", { append: true }).then(
        () => undefined,
        (thrown) => thrown,
      );
      if (error) {
        expectCodedError(error);
        expect(read(name)).toEqual(frame(blocks));
        return;
      }
      const count = (image) => image.toString("latin1").split("data").length;
      expect(count(read(name))).toBe(count(frame(blocks)));
      const files = await listTape(path(name));
      expect((await get(path(name), { file: files.length })).toString()).toBe("new");
    }),
    { numRuns: 40, timeout: 20_000 },
  );
});

test("a compressed block that inflates beyond 16 MiB is refused", async () => {
  const image = aws([deflateSync(Buffer.alloc(17 * 2 ** 20)), "", ""]);
  image[4] |= 1;
  const { path } = workspace({ "t.het": image });
  await expect(get(path("t.het"))).rejects.toThrow("longer than 16 MiB");
});
