// Writes docs/stages.md from the stage definitions in the built bundle.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import bundle from "../dist/lib/millrace.cjs";

const { argumentOf, camelCase, CHAINABLE, exampleText, FAMILIES, kebabCase } = bundle;

const INTRODUCTION = `# Stages

<!-- Generated from the stage definitions: edit those, then run \`npm run reference\`. -->

A word in capitals is the stage's main argument: positional on the command line, the bare value in YAML, and first in
code. The option \`--skip-lines\` is \`skip-lines\` in YAML and \`skipLines\` in code; \`--no-header\` is \`header: false\`.
[Writing a stage](writing-a-stage.md#the-definition) explains *takes*, *gives* and *scales*.`;

/** The text of the stage reference. */
export function reference() {
  const families = FAMILIES.map((name) => ({ name, stages: CHAINABLE.filter(({ family }) => family === name) })).filter(
    ({ stages }) => stages.length > 0,
  );
  const links = (stages) => stages.map(({ name }) => `[${name}](#${name})`).join(", ");
  const contents = table(
    ["Family", "Stages"],
    families.map(({ name, stages }) => [name, links(stages)]),
  );
  const sections = families.flatMap(({ name, stages }) => [`## ${name}`, ...stages.flatMap(section)]);
  return formatted(`${[INTRODUCTION, contents, ...sections].join("\n\n")}\n`);
}

/** Laid out as the linter wants it, so that the page is never both fresh and unformatted. */
function formatted(input) {
  const biome = createRequire(import.meta.url).resolve("@biomejs/biome/bin/biome");
  const options = { input, encoding: "utf8", cwd: new URL("..", import.meta.url) };
  return execFileSync(process.execPath, [biome, "format", "--stdin-file-path=docs/stages.md"], options);
}

function section(stage) {
  const { name, summary, takes, gives, scales, options = {}, examples = [], sample } = stage;
  const usage = `\`${`${name} ${argumentOf(stage)}`.trim()}\``;
  const inCode = camelCase(name) in bundle.publicNames() ? `; in code \`${camelCase(name)}\`` : "";
  const traits = scales ? ` Takes \`${takes}\`, gives \`${gives}\`, scales \`${scales}\`.` : "";
  const rows = Object.entries(options).map(([key, option]) => optionRow(key, option, key === stage.argument));
  return [
    `### ${name}`,
    `${prose(summary)}.`,
    `${usage}${inCode}.${traits}`,
    rows.length > 0 && table(["Option", "Meaning", "Default"], rows),
    // Not a console block: the tests of the stages run these examples already.
    examples.length > 0 && `\`\`\`shell-session\n${examples.map(exampleText).join("\n")}\n\`\`\``,
    sample && `\`\`\`text\n${sample}\n\`\`\``,
  ].filter(Boolean);
}

function optionRow(key, option, isArgument) {
  const { placeholder, short, summary, required } = option;
  const name = kebabCase(key);
  const flag = placeholder ? `--${name} ${placeholder}` : `--${option.default ? "no-" : ""}${name}`;
  const spelling = isArgument ? `\`${placeholder}\` (\`${name}\`)` : `${short ? `\`-${short}\`, ` : ""}\`${flag}\``;
  const hasDefault = placeholder && option.default !== undefined && String(option.default) !== "";
  return [spelling, prose(summary), required ? "required" : hasDefault ? `\`${option.default}\`` : ""];
}

function prose(text) {
  return text.replace(/[\\<*`]/g, "\\$&");
}

function table(header, rows) {
  const line = (cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [header, header.map(() => "---"), ...rows].map(line).join("\n");
}

if (process.argv[1] === import.meta.filename) writeFileSync(new URL("../docs/stages.md", import.meta.url), reference());
