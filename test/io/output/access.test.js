import { execFileSync } from "node:child_process";
import { chmodSync, chownSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, ROOT } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { printed, shell, textOf } from "../../support/processes.js";

const [OWNER, MEMBER, TEAM] = [61001, 61002, 61003];

/** Replaces the file `out` as a user who does not own it, and returns the notes. */
function replaceAs(groups, cwd) {
  const script = `const m = require(${JSON.stringify(join(ROOT, "dist/lib/millrace.cjs"))}).publicNames();
    m.pipeline(m.fromValues(["new\\n"]), m.lines(), m.toFile("/dev/null")).then(() => {
      process.setgroups(${JSON.stringify(groups)}); process.setgid(${MEMBER}); process.setuid(${MEMBER});
      return m.pipeline(m.fromValues(["new\\n"]), m.lines(), m.toFile("out"), { onNote: (note) => console.log(note) });
    })`;
  return execFileSync(process.execPath, ["-e", script], { cwd, encoding: "utf8" });
}

test.skipIf(process.getuid() !== 0).each([
  ["a member of its group keeps the group", [TEAM], 0o660, TEAM, /^out: .*owner changes from user 61001 to 61002\n$/],
  ["anyone else is told that the group changes", [], 0o666, MEMBER, /group changes from 61003 to 61002/],
])("replacing another user's file: %s", (_, groups, mode, gid, note) => {
  const cwd = folderWith({ out: "old\n" });
  chmodSync(cwd, 0o777);
  chownSync(join(cwd, "out"), OWNER, TEAM);
  chmodSync(join(cwd, "out"), mode);
  expect(replaceAs(groups, cwd)).toMatch(note);
  const stats = statSync(join(cwd, "out"));
  expect([textOf(cwd, "out"), stats.gid, stats.mode & 0o777]).toEqual(["new\n", gid, mode]);
});

test.skipIf(lacks("setfacl"))("a replaced file keeps its ACL", () => {
  const script = `set -e; chmod 600 out; setfacl -m u:${MEMBER}:rw out; getfacl -n out > before
    echo new | millrace lines -o out; getfacl -n out | cmp - before; cat out`;
  expect(shell(script, folderWith({ out: "old\n" }))).toEqual(printed("new\n"));
});
