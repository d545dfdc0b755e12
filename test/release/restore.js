import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { folderWith, millrace } from "../support/command.js";

export const MERGE = ["merge", "pipeline.json", "--parts", "parts"];

/** The environment in which the guard drops every record. */
export const DROPPING = { ...process.env, DROP_ALL: "1" };

/** Gives a function that makes a new folder with a release's inputs and one fixture, and reads the release's results. */
export function restorerOf({ FIXTURES, placeInputs }) {
  return (kind, name, config) => {
    const cwd = placeInputs(folderWith(), config);
    cpSync(join(FIXTURES, kind, name), cwd, { recursive: true });
    return { cwd, expected: JSON.parse(readFileSync(join(cwd, "expected.json"), "utf8")) };
  };
}

/** Runs a command that must exit with 0, and gives its stderr. */
export function succeed(words, options) {
  const { status, stderr } = millrace(words, options);
  expect(status, stderr).toBe(0);
  return stderr;
}
