import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { folderWith, millrace } from "../support/command.js";
import { lacks } from "../support/outside.js";

/** How each shell's completion system is stood in for. Both print the words that are offered. */
const CALLS = {
  bash: 'source ./script; COMP_WORDS=(millrace "$@"); COMP_CWORD=$#; _millrace; echo "${COMPREPLY[*]}"',
  zsh: `compdef() { :; }; _files() { :; }; compset() { :; }; compadd() { shift; echo \${(M)@:#\${words[-1]#*=}*}; }
    source ./script; words=(millrace "$@"); CURRENT=$#words; _millrace`,
};

for (const [shell, call] of Object.entries(CALLS)) {
  describe.skipIf(lacks(shell))(shell, () => {
    test("completes commands, stages, their own options and known values", () => {
      const cwd = folderWith({ script: millrace(["completion", shell]).stdout });
      const offered = (line) => {
        const words = (shell === "bash" ? line.replaceAll("=", " = ") : line).split(" ");
        const { stdout, stderr } = spawnSync(shell, ["-c", call, shell, ...words], { cwd, encoding: "utf8" });
        return (stdout + stderr).trim();
      };
      const expected = {
        ex: "explain exec extract",
        "head 1 then ex": "exec extract",
        "--to csv hea": "head",
        "grep x --inv": "--invert",
        "grep x then head 1 --inv": "",
        "head 1 --thr": "--threads",
        "head 1 --to t": "tsv table",
        "head 1 --to=t": "tsv table",
        "--to=csv hea": "head",
        "head 1 -o t": "",
        "head 1 th": "then",
        "parse-log ac": "access",
        "run --clu": "--cluster",
        "run p.yaml th": "",
        "completion z": "zsh",
      };
      const sorted = (words) => words.split(" ").sort();
      for (const [line, words] of Object.entries(expected))
        expect.soft(sorted(offered(line)), line).toEqual(sorted(words));
    });
  });
}

test("completion refuses another shell", () => {
  expect(millrace(["completion", "fish"])).toMatchObject({ status: 2, stderr: expect.stringContaining("bash or zsh") });
});
