import { symlinkSync } from "node:fs";
import { expect } from "vitest";
import { fromFile, lines, records } from "../../../src/index.js";
import { eventually, openFilesIn } from "../../support/processes.js";
import { liveTest } from "./live.js";

liveTest("new lines reach the output, and a half-written one waits for its end", { "app.log": "a\nb" }, async (at) => {
  const stop = at.follow();
  await at.holds("out.txt", "a\n");
  at.append("app.log", Buffer.from("c\r\né").subarray(0, -1));
  await at.holds("out.txt", "a\nbc\n");
  at.append("app.log", Buffer.from("é\nhalf").subarray(1));
  await at.holds("out.txt", "a\nbc\né\n");
  await stop();
  expect(at.read("out.txt")).toBe("a\nbc\né\n");
  await at.noted(/stopped before the last 4 bytes/);
});

liveTest("a renamed file is finished before the new one is begun", { "app.log": "a\n" }, async (at) => {
  at.follow();
  await at.holds("out.txt", "a\n");
  at.rename("app.log", "app.log.1");
  at.write("app.log", "");
  at.append("app.log.1", "b\n");
  await at.holds("out.txt", "a\nb\n");
  at.append("app.log.1", "c");
  at.append("app.log", "d\n");
  await at.holds("out.txt", "a\nb\nc\nd\n");
  at.append("app.log.1", "slow\n");
  await at.holds("out.txt", "a\nb\nc\nd\nslow\n");
});

for (const [size, text] of Object.entries({ shorter: "c\n", "as long": "a\nc\n", longer: "a\nc\nd\n" })) {
  liveTest(`a truncated file that is now ${size} is read again, with a note`, { "app.log": "a\nb\n" }, async (at) => {
    at.follow();
    await at.holds("out.txt", "a\nb\n");
    at.write("app.log", text);
    await at.holds("out.txt", `a\nb\n${text}`);
    await at.noted(/truncated.*after byte 4 cannot be recovered/);
  });
}

liveTest("after copytruncate, the unread lines come from the copy", { "app.log": "a\n" }, async (at) => {
  at.follow();
  await at.holds("out.txt", "a\n");
  at.write("app.log.1", "a\nb\n");
  at.write("app.log", "c\n");
  await at.holds("out.txt", "a\nb\nc\n");
  await at.noted(/unread lines are taken from .*app\.log\.1/);
});

liveTest("a file may appear later, be deleted, and come back with the same bytes", {}, async (at) => {
  at.follow();
  await at.noted(/waiting for .*app\.log to appear/);
  at.write("app.log", "a\n");
  await at.holds("out.txt", "a\n");
  at.append("app.log", "b\n");
  at.remove("app.log");
  at.write("app.log", "a\nb\n");
  await at.holds("out.txt", "a\nb\na\nb\n");
});

liveTest("a symbolic link is followed to each new target", { "one.txt": "a\n", "two.txt": "c\n" }, async (at) => {
  symlinkSync("one.txt", at.path("app.log"));
  at.follow();
  await at.holds("out.txt", "a\n");
  at.append("one.txt", "b\n");
  at.remove("app.log");
  symlinkSync("two.txt", at.path("app.log"));
  await at.holds("out.txt", "a\nb\nc\n");
});

liveTest("CSV: a header alone, a quoted line break, and a new header", { "a.csv": "id,note\n" }, async (at) => {
  at.follow({ input: "a.csv", stages: ["convert"], output: "out.ndjson" });
  await at.holds("out.ndjson", "");
  at.append("a.csv", 'a,x\nb,"one\n');
  const first = '{"id":"a","note":"x"}\n';
  await at.holds("out.ndjson", first);
  at.append("a.csv", 'two"\n');
  at.rename("a.csv", "a.csv.1");
  at.write("a.csv", "note,id\ny,c\n");
  await at.holds("out.ndjson", `${first}{"id":"b","note":"one\\ntwo"}\n{"note":"y","id":"c"}\n`);
});

liveTest("a quote within a CSV cell does not hold rows back", { "a.csv": 'id,note\na,5" nail\n' }, async (at) => {
  await at.followUntil('5" nail\n', { input: "a.csv", stages: [{ map: "r.note" }] });
});

liveTest("CSV output gets each row as it comes", { "a.ndjson": '{"n":1}\n' }, async (at) => {
  at.follow({ input: "a.ndjson", stages: ["convert"], output: "out.csv" });
  await at.holds("out.csv", "n\n1\n");
  at.append("a.ndjson", '{"n":2}\n');
  await at.holds("out.csv", "n\n1\n2\n");
});

liveTest("NDJSON is recognised in a file that appears later", {}, async (at) => {
  const run = at.command("pick", "n", "app.log");
  await at.noted(/waiting for app\.log/);
  at.write("app.log", '{"n":1,"m":2}\n');
  await eventually(() => expect(run.stdout).toBe('{"n":1}\n'));
});

liveTest("a FASTQ record waits for its fourth line", { "a.fq": "@a\nAC\n+\nII\n@b\nGT\n" }, async (at) => {
  at.follow({ input: "a.fq", stages: [{ map: "r.id" }] });
  await at.holds("out.txt", "a\n");
  at.append("a.fq", "+\n@I\n");
  await at.holds("out.txt", "a\nb\n");
});

liveTest("a glob takes up new files, but no rotated file twice, nor the output", { "a.log": "a\n" }, async (at) => {
  at.follow({ input: "*" });
  await at.holds("out.txt", "a\n");
  at.rename("a.log", "a.log.1");
  at.write("a.log", "b\n");
  await at.holds("out.txt", "a\nb\n");
  at.write("z.log", "c\n");
  await at.holds("out.txt", "a\nb\nc\n");
});

liveTest("head ends the run", { "app.log": "a\n" }, async (at) => {
  const { ended } = at.follow({ stages: [{ head: 2 }] });
  await at.holds("out.txt", "a\n");
  at.append("app.log", "b\nc\n");
  await ended;
  expect(at.read("out.txt")).toBe("a\nb\n");
});

for (const signal of ["SIGINT", "SIGTERM"]) {
  liveTest(`${signal} flushes, saves and exits with 0`, { "app.log": "b\na\n" }, async (at) => {
    const stages = [{ tee: [{ output: "seen.txt" }] }, "count"];
    at.write("p.yaml", JSON.stringify({ input: "app.log", stages, checkpoint: "saved", output: "out.txt" }));
    const run = at.command("run", "p.yaml");
    await at.holds("seen.txt", "b\na\n");
    expect(await run.stop(signal)).toBe(0);
    expect(at.read("out.txt")).toBe("2\n");
    at.remove("app.log");
    at.write("app.log", "c\n");
    const next = at.command("run", "p.yaml");
    await at.holds("seen.txt", "b\na\nc\n");
    await next.stop(signal);
    expect(at.read("out.txt")).toBe("3\n");
  });
}

for (const stage of ["sort", { tail: 1 }, { sample: 1 }, { group: "n" }, { "format-csv": { "all-columns": true } }]) {
  const name = typeof stage === "string" ? stage : Object.keys(stage)[0];
  liveTest(`${name} says at the start that it answers at the end`, { "a.ndjson": "" }, async (at) => {
    at.follow({ input: "a.ndjson", stages: [stage] });
    await at.noted(`${name} gives its result only at the end`);
  });
}

for (const stage of [["unique"], ["join", "keys.txt", "--on", ".", "--how", "semi"]]) {
  const keys = Array.from({ length: 30_000 }, (_, n) => `${n}`.padEnd(100, "x")).join("\n");
  liveTest(`${stage[0]} says when lack of memory makes it wait for the end`, { "keys.txt": keys }, async (at) => {
    at.command(...stage, "keys.txt", "--memory", "1m", "-o", "out.txt");
    await at.noted(/fit in --memory, so .*records come out only when the run is stopped/);
  });
}

liveTest("to-files says at the start that it publishes at the end", { "a.ndjson": "" }, async (at) => {
  at.command("to-files", "{n}.csv", "a.ndjson");
  await at.noted("to-files gives its result only at the end");
});

for (const [code, config] of [
  ["CANNOT_FOLLOW", { input: "a.log.gz" }],
  ["CANNOT_FOLLOW", { input: "a.json", stages: ["convert"] }],
  ["CANNOT_FOLLOW", { output: "out.txt.xz" }],
  ["SAME_OUTPUT", { output: "app.log" }],
]) {
  liveTest(`${JSON.stringify(config)} is refused`, { "app.log": "a\n" }, async (at) => {
    await expect(at.follow(config).ended).rejects.toMatchObject({ code });
    expect(at.read("app.log")).toBe("a\n");
  });
}

for (const way of ["break", "signal"]) {
  liveTest(`records ends at a ${way}, and closes the file`, { "app.log": "a\n" }, async (at) => {
    const controller = new AbortController();
    const seen = [];
    const options = { follow: true, signal: controller.signal };
    for await (const line of records(fromFile(at.path("app.log")), lines(), options)) {
      if (seen.push(line) === 1) at.append("app.log", "b\n");
      else if (way === "break") break;
      else controller.abort();
    }
    expect(seen).toEqual(["a", "b"]);
    expect(openFilesIn(at.root)).toEqual([]);
  });
}
