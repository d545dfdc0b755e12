import { exec } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { BIN, ROOT } from "../support/command.js";

const docs = readdirSync(join(ROOT, "docs")).filter((name) => name.endsWith(".md"));

export const PAGES = ["README.md", "samples/README.md", ...docs.map((name) => `docs/${name}`)];

export function read(path) {
  return readFileSync(join(ROOT, path), "utf8");
}

/** The fenced blocks of a page. One opened with `yaml title="PATH"` quotes that file. */
export function blocksOf(page) {
  const found = read(page).matchAll(/^```([\w-]*)(?: title="(.*)")?\n([\s\S]*?)^```$/gm);
  return [...found].map(([, language, title, text]) => ({ language, title, text }));
}

/** What a page says will happen: each `$ ` line of a console block, and each js block that an output block follows. */
export function claimsOf(page) {
  return blocksOf(page).flatMap(({ language, text }, index, blocks) => {
    const next = blocks[index + 1];
    if (language === "js" && next?.language === "output") {
      return [{ command: "node --input-type=module", input: text, output: next.text }];
    }
    if (language !== "console") return [];
    const found = text.matchAll(/^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)/gm);
    return [...found].map(([, command, output]) => ({ command, output }));
  });
}

/** Makes a folder look like a built clone with `millrace` on the path, and gives a way to run commands in it. */
export function shellIn(folder) {
  const tools = join(folder, "node_modules/.bin");
  mkdirSync(tools, { recursive: true });
  symlinkSync(BIN, join(tools, "millrace"));
  symlinkSync(ROOT, join(folder, "node_modules/millrace"));
  symlinkSync(join(ROOT, "bench/node_modules/@duckdb"), join(folder, "node_modules/@duckdb"));
  symlinkSync(join(ROOT, "bin"), join(folder, "bin"));
  const filter = (path) => path !== join(ROOT, "samples/out");
  cpSync(join(ROOT, "samples"), join(folder, "samples"), { recursive: true, filter });
  const env = { ...process.env, PATH: tools + delimiter + process.env.PATH, NO_COLOR: "1", FORCE_COLOR: undefined };
  return (command, input) =>
    new Promise((resolve) => {
      const { stdin } = exec(`exec 2>&1\n${command}`, { cwd: folder, env, shell: "bash" }, (error, output) =>
        resolve({ status: error ? error.code : 0, output }),
      );
      stdin.end(input);
    });
}
