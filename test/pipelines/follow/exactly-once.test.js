import { execFile } from "node:child_process";
import { readFileSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { ROOT } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { eventually } from "../../support/processes.js";
import { liveTest } from "./live.js";

const SAVED = { checkpoint: "saved" };

test.skipIf(lacks("/usr/sbin/logrotate")).concurrent("every line comes once through logrotate and kills", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, [join(ROOT, "scripts/follow-kills.js"), "--kills=12"]);
  expect(stdout.match(/each once and in order/g)).toHaveLength(4);
});

liveTest(
  "records of several lines stay whole and in order across a rotation between runs",
  { "app.log": "E1\nE2\n" },
  async (at) => {
    const config = { ...SAVED, stages: [{ multiline: "^E" }], to: "ndjson" };
    // The run is stopped before silence has ended the second record.
    const stop = at.follow(config);
    await eventually(() => expect(at.read("out.txt")).toContain("E1"));
    await stop();
    at.append("app.log", " more\nE3\n");
    at.rename("app.log", "app.log.1");
    at.write("app.log", "E4\nE5\nE6\n");
    await at.followUntil('"E1"\n"E2\\n more"\n"E3"\n"E4"\n"E5"\n"E6"\n', config);
  },
);

const LONG = "a\n".repeat(600);

for (const [when, late, later] of [
  ["in the same instant as the next file's first bytes", "", 0],
  ["by a slow writer after the checkpoint", "late\n", 1000],
]) {
  liveTest(
    `a finished file that was last written ${when} is not read again once compressed`,
    { "app.log": `${LONG}b` },
    async (at) => {
      const time = Date.now() + 1000;
      const touch = (name, ms) => utimesSync(at.path(name), new Date(ms), new Date(ms));
      await at.followUntil(LONG, SAVED);
      at.rename("app.log", "app.log.1");
      at.write("app.log", "half");
      for (const name of ["app.log.1", "app.log"]) touch(name, time);
      await at.followUntil(`${LONG}b\n`, SAVED);
      at.write("app.log.1.gz", gzipSync(`${LONG}b${late}`));
      touch("app.log.1.gz", time + later);
      at.remove("app.log.1");
      at.append("app.log", " a line\n");
      await at.followUntil(`${LONG}b\n${late}half a line\n`, SAVED);
    },
  );
}

liveTest("files that were rotated between runs are read in order", { "app.log": "a\nb" }, async (at) => {
  await at.followUntil("a\n", SAVED);
  at.remove("app.log");
  const rotated = { "app.log.3.gz": gzipSync("a\nb\n"), "app.log.2.gz": gzipSync("c\n"), "app.log.1": "d\n" };
  for (const [index, [name, content]] of Object.entries(rotated).entries()) {
    at.write(name, content);
    utimesSync(at.path(name), new Date(), new Date(Date.now() + index));
  }
  at.write("app.log", "e\n");
  await at.followUntil("a\nb\nc\nd\ne\n", SAVED);
  expect(at.notes).toEqual([]);
});

liveTest(
  "a file that is older than the compressed form of the one before it is read",
  { "app.log": "a\n" },
  async (at) => {
    await at.followUntil("a\n", SAVED);
    const { mtimeMs } = statSync(at.path("app.log"));
    const touch = (name, ms) => utimesSync(at.path(name), new Date(), new Date(mtimeMs + ms));
    at.write("app.log.1", "b\n");
    // Each file's status must change after its creation, or its creation time is not trusted.
    const age = (name, ms) =>
      eventually(() => {
        touch(name, ms);
        expect(statSync(at.path(name)).ctimeMs).toBeGreaterThan(statSync(at.path(name)).birthtimeMs);
      });
    await age("app.log.1", 4);
    at.write("app.log.2.gz", gzipSync("a\n"));
    await age("app.log.2.gz", 2);
    at.remove("app.log");
    at.write("app.log", "c\n");
    await at.followUntil("a\nb\nc\n", SAVED);
  },
);

liveTest("a renamed file is found, although the new one begins alike", { "app.log": "a\n" }, async (at) => {
  await at.followUntil("a\n", SAVED);
  at.append("app.log", "b\n");
  at.rename("app.log", "any-name");
  at.write("app.log", "a\nc\n");
  await at.followUntil("a\nb\na\nc\n", SAVED);
});

liveTest("a new file is read whole, even if it reuses the inode", { "app.log": "a\nb\n" }, async (at) => {
  await at.followUntil("a\nb\n", SAVED);
  at.remove("app.log");
  at.write("app.log", "a\nc\nd\n");
  await at.followUntil("a\nb\na\nc\nd\n", SAVED);
  await at.noted(/truncated or removed; any lines that it had after byte 4 cannot be recovered/);
});

liveTest("copytruncate between runs loses nothing that was copied", { "app.log": "a\n" }, async (at) => {
  await at.followUntil("a\n", SAVED);
  at.write("app.log.1", "a\nb\n");
  at.write("app.log", "c\n");
  await at.followUntil("a\nb\nc\n", SAVED);
});

liveTest("a glob that matches rotated files reads none twice", { "app.log": "a\n" }, async (at) => {
  const config = { ...SAVED, input: "app.log*" };
  await at.followUntil("a\n", config);
  at.append("app.log", "b\n");
  at.rename("app.log", "app.log.1");
  at.write("app.log", "c\n");
  await at.followUntil("a\nb\nc\n", config);
  at.rename("app.log.1", "app.log.2");
  at.rename("app.log", "app.log.1");
  at.write("app.log", "d\n");
  await at.followUntil("a\nb\nc\nd\n", config);
  at.append("app.log", "e\n");
  await at.followUntil("a\nb\nc\nd\ne\n", config);
});

liveTest("a glob that matches copytruncate's copy reads no line twice", { "app.log": "a\n" }, async (at) => {
  at.follow({ input: "app.log*" });
  await at.holds("out.txt", "a\n");
  at.write("app.log.1", "a\nb\n");
  at.write("app.log", "c\n");
  await at.holds("out.txt", "a\nb\nc\n");
});

liveTest("a table keeps its header, and the output gets no second one", { "a.csv": "x,y\n1,2\n" }, async (at) => {
  const config = { ...SAVED, input: "a.csv", stages: [{ pick: "y" }], output: "out.csv" };
  await at.followUntil("y\n2\n", config);
  at.append("a.csv", "3,4\n");
  await at.followUntil("y\n2\n4\n", config);
});

for (const [output, parse] of Object.entries({
  "out.json": (bytes) => JSON.parse(bytes),
  "out.ndjson.gz": (bytes) => String(gunzipSync(bytes)).trim().split("\n").map(JSON.parse),
})) {
  liveTest(`${output}, rejects and branches are whole after each run`, {}, async (at) => {
    const route = [{ when: "r.n < 0", output: at.path("negative.ndjson") }];
    const config = { ...SAVED, input: "a.ndjson", stages: [{ route }], output, rejects: "bad.ndjson" };
    for (const n of [1, 2, 3]) {
      at.append("a.ndjson", `{"n":${n}}\nbad\n{"n":-1}\n`);
      const stop = at.follow(config);
      await at.holds("negative.ndjson", '{"n":-1}\n'.repeat(n));
      await stop();
      expect(parse(readFileSync(at.path(output)))).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }].slice(0, n));
    }
    expect(at.read("bad.ndjson").match(/"line":\d+/g)).toEqual(['"line":2', '"line":5', '"line":8']);
  });
}

liveTest("an output that has lost lines is refused", { "app.log": "a\n" }, async (at) => {
  await at.followUntil("a\n", SAVED);
  at.write("out.txt", "");
  await expect(at.follow(SAVED).ended).rejects.toMatchObject({ code: "STALE_CHECKPOINT" });
});

liveTest("stdout gets each line at least once", { "app.log": "a\n" }, async (at) => {
  const printed = async (line, signal) => {
    at.append("app.log", line);
    const run = at.command("lines", "app.log", "--checkpoint", "saved");
    await eventually(() => expect(run.stdout).toContain(line));
    await run.stop(signal);
    return run.stdout;
  };
  expect(await printed("b\n", "SIGTERM")).toBe("a\nb\n");
  expect(await printed("c\n", "SIGKILL")).toBe("c\n");
  expect(await printed("d\n", "SIGTERM")).toMatch(/^(c\n)?d\n$/);
});

liveTest("open windows survive a stop and a kill", { "a.csv": "t,n\n1,1\n61,2\n" }, async (at) => {
  const words = "summarise --window 1m --time t --sum n a.csv --checkpoint saved -o out.csv".split(" ");
  const rows = ["window,count,n_sum", "00:00:00.000Z,1,1", "00:01:00.000Z,2,6", "00:02:00.000Z,2,24"];
  const table = (count) => `${rows.slice(0, count).join("\n1970-01-01T")}\n`;
  for (const [count, signal, more] of [
    [2, "SIGTERM", "62,4\n121,8\n"],
    [3, "SIGKILL", "122,16\n181,32\n"],
    [4, "SIGKILL", ""],
  ]) {
    const run = at.command(...words);
    await at.holds("out.csv", table(count));
    await run.stop(signal);
    at.append("a.csv", more);
  }
});

liveTest("windows by the clock close while the input is silent", { "app.log": "a\na\n" }, async (at) => {
  at.follow({ stages: [{ group: { field: ".", window: "100ms" } }], output: "out.ndjson" });
  await eventually(() => expect(at.read("out.ndjson")).toMatch(/^{"window":"20.*Z","value":"a","count":2}\n$/));
  expect(at.notes).toEqual([]);
});

liveTest("files that were rotated as app.1.log are read, but not app-1.log", { "app.log": "a\n" }, async (at) => {
  await at.followUntil("a\n", SAVED);
  at.rename("app.log", "app.2.log");
  at.write("app.1.log", "b\n");
  utimesSync(at.path("app.1.log"), new Date(), new Date(Date.now() + 5));
  at.write("app-1.log", "other\n");
  at.write("app.log", "c\n");
  await at.followUntil("a\nb\nc\n", SAVED);
});

for (const input of ["*.log", "b.log"]) {
  liveTest(`a log of ${input} that appeared and was rotated between runs is read whole`, {}, async (at) => {
    at.write("b.log.2", "old\n");
    utimesSync(at.path("b.log.2"), 1, 1);
    const stop = at.follow({ ...SAVED, input });
    await at.noted(/waiting for/);
    await stop();
    at.write("b.log.1", "1\n");
    at.write("b.log", "2\n");
    await at.followUntil("1\n2\n", { ...SAVED, input });
  });
}

liveTest(
  "the first bad record is noted at once, and a deleted output is an error",
  { "a.ndjson": "{\n1\n" },
  async (at) => {
    const { ended } = at.follow({ input: "a.ndjson", stages: ["parse-ndjson"], onError: "skip" });
    await at.noted(/bad records are being skipped/);
    at.remove("out.txt");
    await expect(ended).rejects.toThrow(/the output was deleted/);
  },
);

for (const [name, text, rotated, copy, times] of [
  ["a backup of a log that was then rotated is not read", "a\n", "app.log.1", "app.log.old", 1],
  ["a backup of a long log that was then moved aside is not read", LONG, "aside", "app.log.1", 1],
  ["a short file with the content of one that was moved aside is read", "a\n", "aside", "app.log.1", 2],
  ["two rotated files with the same content are both read", LONG, "app.log.2", "app.log.1", 2],
]) {
  liveTest(name, { "app.log": text }, async (at) => {
    await at.followUntil(text, SAVED);
    at.write(copy, text);
    utimesSync(at.path(copy), new Date(), new Date(Date.now() + 5));
    at.rename("app.log", rotated);
    at.write("app.log", "new\n");
    await at.followUntil(`${text.repeat(times)}new\n`, SAVED);
    expect(at.notes.some((note) => note.includes("is a copy"))).toBe(times === 1);
  });
}

for (const skipping of [{ rejects: "bad.ndjson" }, { onError: "skip" }]) {
  liveTest(`a run that a bad line stopped resumes with ${Object.keys(skipping)}`, { "a.ndjson": "1\n" }, async (at) => {
    const config = { ...SAVED, input: "a.ndjson", stages: ["parse-ndjson"] };
    await at.followUntil("1\n", config);
    at.append("a.ndjson", "{\n2\n");
    await expect(at.follow(config).ended).rejects.toMatchObject({ line: 2 });
    await at.followUntil("1\n2\n", { ...config, ...skipping });
    at.append("a.ndjson", "3\n");
    await at.followUntil("1\n2\n3\n", { ...config, ...skipping });
    expect(at.read("bad.ndjson")?.match(/"line":2/g)).toEqual(skipping.rejects && ['"line":2']);
  });
}

/** logrotate gives a compressed file the time that the log had before its writer was told to reopen it. */
function rotateAndCompress(at, lastLine) {
  const { mtimeMs } = statSync(at.path("app.log"));
  at.append("app.log", lastLine);
  utimesSync(at.path("app.log"), new Date(), new Date(mtimeMs + 20));
  at.write("app.log.1.gz", gzipSync(at.read("app.log")));
  utimesSync(at.path("app.log.1.gz"), new Date(), new Date(mtimeMs + 10));
  at.remove("app.log");
  at.write("app.log", "new\n");
}

liveTest(
  "a log that is compressed between two polls, with an earlier time, is read once",
  { "app.log": "a\n" },
  async (at) => {
    at.follow();
    await at.holds("out.txt", "a\n");
    rotateAndCompress(at, "b\n");
    await at.holds("out.txt", "a\nb\nnew\n");
  },
);

liveTest(
  "a compressed log with an earlier time than the checkpoint's is finished",
  { "app.log": "a\n" },
  async (at) => {
    const { mtimeMs } = statSync(at.path("app.log"));
    utimesSync(at.path("app.log"), new Date(), new Date(mtimeMs + 2000));
    await at.followUntil("a\n", SAVED);
    utimesSync(at.path("app.log"), new Date(), new Date(mtimeMs + 1000));
    rotateAndCompress(at, "b\n");
    await at.followUntil("a\nb\nnew\n", SAVED);
  },
);
