import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { thrownCodes } from "./thrown-codes.js";

/** The codes of the system and of Node, which are passed on, and one that `check` throws and catches itself. */
const NOT_OURS = /^(E[A-Z]+|ERR_\w+|CHECKED)$/;

const captures = (text, pattern) => Array.from(text.matchAll(pattern), (match) => match[1]);
const sorted = (names) => [...new Set(names)].sort();

/** Lists the public names of the build in a folder, by kind. */
export function surfaceOf(root) {
  const node = (...words) => String(execFileSync(process.execPath, words, { cwd: root }));
  const command = (...words) => node("bin/millrace.js", ...words);
  const help = command("--help");
  const commands = captures(help.match(/^Commands:\n(.*?)\n\n/ms)[1], /^ {2}([a-z][\w-]*)/gm);
  const stages = captures(command("stages", "--json"), /"name":"([^"]+)"/g);
  const flagsIn = (text) => captures(text, /^ {2}(-[\w-]+(?:, -[\w-]+)*)/gm).flatMap((list) => list.split(", "));
  const globalFlags = flagsIn(help.includes("help flags") ? command("help", "flags") : help);
  const flagsOf = (name) => flagsIn(command(name, "--help"));
  const schema = JSON.parse(command("schema"));
  const script = 'console.log(Object.keys(await import("millrace")).join(" "))';
  return {
    entryPoints: sorted(Object.keys(JSON.parse(readFileSync(join(root, "package.json"), "utf8")).exports)),
    values: sorted(node("--input-type=module", "-e", script).match(/\w+/g)),
    declarations: sorted(declaredIn(join(root, "dist/types/index.d.ts"))),
    stages: sorted(stages),
    commands: sorted(commands),
    globalFlags: sorted(globalFlags),
    commandFlags: sorted(commands.flatMap((name) => flagsOf(name).map((flag) => `${name} ${flag}`))),
    stageFlags: sorted(
      stages.flatMap((name) => flagsOf(name).flatMap((flag) => (globalFlags.includes(flag) ? [] : `${name} ${flag}`))),
    ),
    pipelineKeys: sorted(keysIn(schema, [])),
    stageOptions: sorted(["stage", "source", "sink"].flatMap((kind) => keysIn(schema.definitions[kind], [kind]))),
    errorCodes: sorted(
      thrownCodes(readFileSync(join(root, "dist/lib/bundle.js"), "utf8")).filter((code) => !NOT_OURS.test(code)),
    ),
  };
}

/** The values and types that a declaration file exports, through any `export *`. */
function declaredIn(path) {
  const text = readFileSync(path, "utf8");
  return [
    ...captures(text, /^export (?:type )?\{([^}]*)\}/gm).flatMap((list) => list.match(/\w+(?=\s*(,|$))/g) ?? []),
    ...captures(text, /^export (?:declare |abstract )*(?:const|function|class|interface|type|enum) (\w+)/gm),
    ...captures(text, /^export (?:type )?\* from "(.*)\.js"/gm).flatMap((file) =>
      declaredIn(join(dirname(path), `${file}.d.ts`)),
    ),
  ];
}

/** The path of each key in a JSON Schema, and each value that a key lists. Other spellings of a name are left out. */
function keysIn(schema, path) {
  const isCanonical = (name) => !/[a-z][A-Z_]/.test(name);
  const properties = Object.entries(schema.properties ?? {}).filter(([key]) => isCanonical(key));
  return [
    ...(schema.enum ?? []).filter(isCanonical).map((value) => `${path.join(".")}=${value}`),
    ...properties.flatMap(([key, value]) => [[...path, key].join("."), ...keysIn(value, [...path, key])]),
    ...[schema.anyOf ?? [], schema.items ?? []].flat().flatMap((part) => keysIn(part, path)),
  ];
}
