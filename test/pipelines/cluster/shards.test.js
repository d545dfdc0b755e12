import { cpSync, existsSync, readFileSync, renameSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";
import { sampled } from "../../support/effort.js";
import { lacks } from "../../support/outside.js";
import { shell, textOf } from "../../support/processes.js";
import { check } from "../../support/properties.js";
import { events, FORMATS, fileOf, repeated } from "../parallel/inputs.js";

const PICK = "params: { min: 0 }\npart-size: 1k\ninput: in.ndjson\nstages: [filter: r.id > params.min, pick: id]\n";
const picked = (count) => repeated(count, (id) => `{"id":${id}}\n`);
const shard = (cwd, which, ...more) =>
  millrace(["run", "p.yaml", "--shard", which, "--parts", "parts", ...more], { cwd });
const merge = (cwd, ...more) => millrace(["merge", "p.yaml", "--parts", "parts", ...more], { cwd });

function shardAll(cwd, count) {
  for (let index = 1; index <= count; index++) expect(shard(cwd, `${index}/${count}`).status).toBe(0);
  return cwd;
}

test.for(
  sampled([
    ["txt", [{ map: "r.length" }, { tail: 300 }]],
    ["ndjson", [{ pick: "id" }]],
    ["fa", ["seq-stats"]],
    ["fq", [{ filter: "r.sequence.length > 4" }, { range: "900:9000" }]],
  ]),
)("merged shards of .%s give the output, rejects and first error of one run", ([suffix, stages]) => {
  for (const skipping of [{}, { rejects: "r.ndjson" }]) {
    const property = fc.property(
      fileOf(FORMATS[suffix], true),
      fc.integer({ min: 60, max: 400 }),
      (bytes, partSize) => {
        const config = JSON.stringify({ input: `in.${suffix}`, stages, partSize, threads: 1, ...skipping });
        const cwd = folderWith({ [`in.${suffix}`]: bytes, "p.yaml": config });
        const seen = ({ status, stdout, stderr }) => [
          status,
          stderr,
          stdout,
          skipping.rejects && textOf(cwd, "r.ndjson"),
        ];
        expect(seen(merge(shardAll(cwd, 2)))).toEqual(seen(millrace(["run", "p.yaml"], { cwd })));
      },
    );
    check(property, { numRuns: 1, endOnFailure: true });
  }
});

test.skipIf(lacks("parallel"))("GNU parallel runs the shards, even more of them than there are parts", () => {
  const cwd = folderWith({ "in.ndjson": events(60), "p.yaml": PICK });
  const script = `parallel --will-cite -q "$NODE" "$BIN" run p.yaml --shard {}/5 --parts parts ::: $(seq 5) &&
    millrace merge p.yaml --parts parts`;
  expect(shell(`export PARALLEL_HOME="$PWD"; ${script}`, cwd)).toMatchObject({ status: 0, stdout: picked(60) });
});

test("a missing, unfinished, damaged, newer or foreign shard is refused by name", () => {
  const cwd = shardAll(folderWith({ "in.ndjson": events(300), "p.yaml": PICK }), 2);
  const path = join(cwd, "parts/shard-2-of-2.part");
  const good = readFileSync(path);
  const refuses = (pattern) => {
    const { status, stderr } = merge(cwd, "-o", "out.ndjson");
    expect(stderr).toMatch(pattern);
    expect([2, 3]).toContain(status);
    expect(existsSync(join(cwd, "out.ndjson"))).toBe(false);
  };
  const refusesBytes = (bytes, why) => {
    writeFileSync(path, bytes);
    refuses(new RegExp(`shard-2-of-2\\.part.*${why}`));
  };
  refusesBytes(good.subarray(0, -20), "unfinished");
  refusesBytes(good.with(1000, good[1000] ^ 1), "damaged");
  refusesBytes(good.with("millrace shard ".length, "4".charCodeAt(0)), "format 4");
  refusesBytes(readFileSync(join(cwd, "parts/shard-1-of-2.part")), "holds shard 1/2");
  shard(cwd, "2/2", "--param", "min=5");
  refuses(/shard-2-of-2\.part.*a parameter/);
  rmSync(path);
  refuses(/shard 2\/2 is missing/);
  writeFileSync(join(cwd, "parts/.shard-2-of-2.part.x.tmp"), "");
  refuses(/shard 2\/2 is unfinished/);
  shard(cwd, "3/3");
  refuses(/shard-3-of-3\.part.*one of 3/);
  renameSync(join(cwd, "parts/shard-3-of-3.part"), join(cwd, "aside"));
  writeFileSync(path, good);
  expect(merge(cwd).stdout).toBe(picked(300));
});

// Users' stored files look like these. Never make them anew: add a folder for each new version.
test.for([
  ["bytes", repeated(40, (n) => (n % 15 ? `${n}\n` : ""))],
  ["spans", '{"id":38}\n{"id":39}\n{"id":40}\n'],
  ["values", "[39]\n[40]\n"],
  ["states", "38\n"],
])("version 1 shards that hold %s are merged", ([name, expected]) => {
  const cwd = folderWith();
  cpSync(join(import.meta.dirname, "version-1"), cwd, { recursive: true });
  utimesSync(join(cwd, "in.txt"), 1000, 1000);
  const { stdout, stderr } = millrace(["merge", `${name}.yaml`, "--parts", name], { cwd });
  expect({ stdout, stderr }).toEqual({ stdout: expected, stderr: expect.stringMatching(/2 records rejected.*15/) });
});
