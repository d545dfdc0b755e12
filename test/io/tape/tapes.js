import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Writable } from "node:stream";
import { expect } from "vitest";
import { fromTape, pipeline, toTape } from "../../../src/index.ts";
import { chunked } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";

export const CARDS = Array.from({ length: 25 }, (_, index) => `CARD ${index} [a|b^c]${"!".repeat(index)}\n`).join("");

/** Bytes with no period, the same every time. */
export function noise(length, seed = "") {
  return createHash("shake128", { outputLength: length }).update(String(seed)).digest();
}

export function put(path, input, options = {}, runOptions = {}) {
  return pipeline(chunked(input, [7001]), toTape(path, options), { onNote() {}, ...runOptions });
}

export async function get(path, options = {}, runOptions = {}) {
  const chunks = [];
  const sink = new Writable({
    write(chunk, _encoding, done) {
      chunks.push(chunk);
      done();
    },
  });
  await pipeline(fromTape(path, options), sink, { onNote() {}, ...runOptions });
  return Buffer.concat(chunks);
}

export async function getText(...given) {
  return (await get(...given)).toString();
}

/** Runs `put` or `get`, and returns its notes. */
export async function notesOf(action, ...given) {
  const notes = [];
  await action(...given, { onNote: (note) => notes.push(note) });
  return notes;
}

/** A folder, with ways to run the built command and other tools in it. Words are split at spaces. */
export function workspace(files = {}) {
  const cwd = folderWith({ "cards.txt": CARDS, ...files });
  const run = (line, input) => millrace(line.split(" "), { cwd, input });
  return {
    cwd,
    run,
    path: (name) => join(cwd, name),
    read: (name) => readFileSync(join(cwd, name)),
    ok(line, input) {
      const result = run(line, input);
      expect(result.status, result.stderr).toBe(0);
      return result;
    },
    tool(line, input) {
      const [program, ...words] = line.split(" ");
      return spawnSync(program, words, { cwd, input, env: { ...process.env, HERCULES_CP: "819/037" } }).stdout;
    },
  };
}

/** A SIMH image of these blocks, in which an empty one is a mark. */
export function simh(blocks) {
  return Buffer.concat(
    blocks.flatMap((block) => {
      const word = Buffer.alloc(4);
      word.writeUInt32LE(block.length);
      return block.length === 0 ? [word] : [word, Buffer.from(block), Buffer.alloc(block.length % 2), word];
    }),
  );
}

/** An AWS image of these blocks, in which an empty one is a mark. */
export function aws(blocks) {
  return Buffer.concat(
    blocks.flatMap((block, index) => {
      const header = Buffer.of(0, 0, 0, 0, block.length === 0 ? 0x40 : 0xa0, 0);
      header.writeUInt16LE(block.length, 0);
      header.writeUInt16LE(blocks[index - 1]?.length ?? 0, 2);
      return [header, Buffer.from(block)];
    }),
  );
}

/** Makes the checksum of the tar header at this offset right again. */
export function fixChecksum(archive, at) {
  const header = archive.subarray(at, at + 512).fill(" ", 148, 156);
  const sum = header.reduce((total, byte) => total + byte, 0);
  header.write(`${sum.toString(8).padStart(6, "0")}\0`, 148);
}
