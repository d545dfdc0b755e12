/** A module that does everything which might upset a server. */
export const SERVED = `
import { execFileSync } from "node:child_process";
import { readFileSync, writeSync } from "node:fs";
import { fromStdin, fromValues, lines, formatLines, pipeline, records, toStdout } from "millrace";
console.log("loading");
let calls = 0;
export const echo = (bytes: Buffer) => bytes;
export const tally = () => ++calls;
export const evaluate = (code: Buffer) => (0, eval)(code.toString());
export const serverId = () => process.ppid;
export async function noisy() {
  console.log("log");
  process.stdout.write("write\\n");
  writeSync(1, "descriptor\\n");
  execFileSync("sh", ["-c", "echo child; cat; { echo stray >&3; } 2>/dev/null; true"], { stdio: "inherit" });
  await pipeline(fromValues(["pipeline"]), formatLines(), toStdout());
  const read = [];
  for await (const line of records(fromStdin(), lines())) read.push(line);
  return [read, readFileSync(0).length];
}
`;
