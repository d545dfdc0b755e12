import { readFileSync } from "node:fs";
import { join } from "node:path";
import { asMillraceError, MillraceError, UsageError } from "../core/errors/errors.js";
import { readOptions } from "../core/options/options.js";
import { invocationOf } from "../core/stage/define-stage.js";
import { claimStandardInput } from "../io/input/input-file.js";
import { stdinSource } from "../io/input/sources.js";
import { stdoutSink } from "../io/output/sinks.js";
import { DIST } from "../kernels/instance.js";
import { loadPlugin } from "../pipelines/config/plugins.js";
import { findNamed, unknownName } from "../pipelines/plan/catalogue.js";
import { SHARD_PLACEHOLDER } from "../pipelines/plan/output-paths.js";
import { settingsWith } from "../pipelines/plan/settings.js";
import { reportEarlyFailure } from "../pipelines/run/report-file.js";
import { CHAINABLE, parseChain, pluginPaths, segmentsOf } from "./args/chain.js";
import { CHAIN_FLAGS, flagName, RUN_FLAGS } from "./args/flags.js";
import { parseWords, takesValue } from "./args/words.js";
import { COMMANDS } from "./commands/list.js";
import { launch, readRunFlags } from "./launch.js";
import { commandHelp, flagsHelp, generalHelp, stageHelp } from "./output/help.js";
import { print, say } from "./output/terminal.js";

/** The `millrace` command. */
export async function main(words: readonly string[]): Promise<void> {
  // This exit code remains if the event loop empties while the run waits for a promise that never settles.
  process.exitCode = 3;
  claimStandardInput();
  const stalled = (): void => say("the run stopped short: a promise in the pipeline's own code never settled");
  process.once("beforeExit", stalled);
  try {
    process.exitCode = await dispatch(words);
  } catch (thrown) {
    const error = asMillraceError(thrown, "FAILED");
    const trace = words.includes("--debug") || !(thrown instanceof MillraceError);
    say(trace ? process.getBuiltinModule("node:util").inspect(thrown) : error.message);
    process.exitCode = error.exitCode;
    reportEarlyFailure(reportPathIn(words), thrown);
  }
  process.off("beforeExit", stalled);
}

async function dispatch(words: readonly string[]): Promise<number> {
  const nameAt = nameIndexIn(words);
  const name = words[nameAt];
  if (name === undefined) return withoutStage(words);
  const rest = words.toSpliced(nameAt, 1);
  if (name === "help") return rest.join() === "flags" ? show(flagsHelp()) : dispatch([...rest, "--help"]);
  // As in a pipeline file, a later plugin wins over an earlier one. Its stage also wins over a command.
  const plugins = (await Promise.all(pluginPaths(words).map(loadPlugin))).reverse();
  const added = plugins.flatMap(({ stages }) => stages);
  const command = findNamed(added, name) ? undefined : COMMANDS.find((known) => known.name === name);
  if (command && asksForHelp(rest)) return show(commandHelp(command));
  const warnings = new Set<string>();
  if (command) {
    const { own, operands, shared } = parseWords(
      command,
      command.runs ? RUN_FLAGS : { debug: RUN_FLAGS.debug },
      rest,
      warnings,
    );
    if (command.runs) return command.perform(own, operands, { ...shared, warnings });
    for (const warning of warnings) say(warning);
    return command.perform(own, operands, shared);
  }
  const known = [...added, ...CHAINABLE];
  const formats = plugins.flatMap((plugin) => plugin.formats);
  if (!findNamed(known, name)) throw unknownName("stage or command", name, [...known, ...COMMANDS]);
  const segments = segmentsOf(words, known);
  const asking = segments.find((segment) => asksForHelp(segment.words));
  if (asking) return show(stageHelp(asking.description));
  const chain = parseChain(segments, warnings);
  const { plugin: _plugin, param, ...typed } = chain.flags;
  const { param: pairs } = readOptions({ param: CHAIN_FLAGS.param }, { param }, undefined, flagName);
  const flags = readRunFlags({ ...typed, warnings });
  const sinks = [...chain.sinks, ...flags.sinks];
  const spec = {
    sources: chain.sources.length > 0 ? chain.sources : [invocationOf(stdinSource)],
    stages: chain.stages,
    sinks: sinks.length > 0 ? sinks : [invocationOf(stdoutSink)],
    settings: readOptions(settingsWith(formats), flags.settings, undefined, flagName),
    formats,
    params: Object.fromEntries(pairs),
  };
  return launch(spec, flags);
}

/** The value of `--report` on a command line that may be too wrong to parse. `check` and `explain` write no report. */
function reportPathIn(words: readonly string[]): string | undefined {
  // A plugin's stage may have an option of that name.
  if (["check", "explain"].includes(words[nameIndexIn(words)]) || pluginPaths(words).length > 0) return undefined;
  const at = words.findLastIndex((word) => /^--report(?:=|$)/.test(word));
  const path = at < 0 ? undefined : words[at].slice("--report=".length) || words[at + 1];
  return path?.startsWith("-") || path?.includes(SHARD_PLACEHOLDER) ? undefined : path;
}

function nameIndexIn(words: readonly string[]): number {
  return words.findIndex((word, index) => !word.startsWith("-") && !takesValue(words[index - 1], CHAIN_FLAGS));
}

function withoutStage(words: readonly string[]): number {
  if (asksForHelp(words)) return show(generalHelp());
  if (words.includes("--version") || words.includes("-V")) {
    return show(`${JSON.parse(readFileSync(join(DIST, "../package.json"), "utf8")).version}\n`);
  }
  throw new UsageError("BAD_COMMAND", "name a stage or a command", { hint: "millrace --help lists them." });
}

function asksForHelp(words: readonly string[]): boolean {
  const flags = words.includes("--") ? words.slice(0, words.indexOf("--")) : words;
  return flags.includes("--help") || flags.includes("-h");
}

function show(text: string): number {
  print(text);
  return 0;
}
