import { Writable } from "node:stream";
import { expect } from "vitest";
import * as m from "../../../src/index.ts";
import { collect } from "../../support/processes.js";

/** The paths of an object's members at any depth. */
const pathsIn = (value, prefix = "") =>
  value?.constructor === Object
    ? Object.entries(value).flatMap(([key, member]) => [prefix + key, ...pathsIn(member, `${prefix}${key}.`)])
    : [];

/** The text that a pipeline gives as NDJSON, or the code of its error. */
async function outcome(...elements) {
  const chunks = [];
  const sink = new Writable({ write: (chunk, _, done) => done(null, chunks.push(Buffer.from(chunk))) });
  return m.pipeline(...elements, m.formatNdjson(), sink, { onNote() {} }).then(
    () => Buffer.concat(chunks).toString(),
    ({ code }) => code,
  );
}

/** Stages read a Parquet file by column, with no records built. Expects what they give for its records as plain values. */
export async function expectColumnsToMatchRecords(path, limit = 10_000) {
  const values = await collect(m.records(m.fromFile(path), m.head(limit)));
  const nested = [...new Set(values.flatMap((value) => pathsIn(value)))].filter((name) =>
    /^\w+(\.[a-z_]\w*)+$/i.test(name),
  );
  const uses = (name) => [
    () => m.map(`r.${name.replaceAll(".", "?.")} ?? "none"`),
    () => m.map(`[r.${name}]`),
    () => m.pick(name),
    () => m.group(name),
    () => m.drop(name),
    () => m.set(`${name} = 1`),
  ];
  // A wide decimal is a string as a plain value, and `describe` knows it for a number only in its column.
  const hasDecimals = values.some((value) =>
    Object.values(value).some((member) => typeof member === "string" && /^-?\d+\.\d+$/.test(member)),
  );
  for (const stage of [
    m.convert,
    m.flatten,
    ...(hasDecimals ? [] : [m.describe]),
    ...nested.slice(0, 12).flatMap(uses),
  ]) {
    const expected = await outcome(m.fromValues(values), stage());
    const found = await outcome(m.fromFile(path), m.parseParquet(), m.head(limit), stage());
    expect(found.split("\n")).toEqual(expected.split("\n"));
  }
}
