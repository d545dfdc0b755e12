import { kebabCase } from "../../core/errors/names.js";
import type { Option } from "../../core/options/option.js";
import type { Options } from "../../core/options/options.js";
import type { Description } from "../../core/stage/definition.js";
import { CHAINABLE } from "../args/chain.js";
import type { Command } from "../args/command.js";
import { CHAIN_FLAGS, RUN_FLAGS } from "../args/flags.js";

export const SHELLS = ["bash", "zsh"] as const;

/** How each shell calls `_millrace_words` and offers its answer. Where that has no match, file names are offered. */
const ADAPTERS = {
  bash: `_millrace() {
  local candidates word words=()
  # Bash splits --to=csv into three words.
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD}"; do
    [[ $word == = ]] || words+=("$word")
  done
  if [[ $word == = ]]; then word=; words+=(""); fi
  _millrace_words "\${words[@]}"
  COMPREPLY=($(compgen -W "$candidates" -- "$word"))
  # A file's name may begin like "then".
  if [[ $candidates == then && -n \${COMPREPLY-} ]]; then
    compopt -o filenames 2>/dev/null
    local IFS=$'\\n'
    COMPREPLY+=($(compgen -f -- "$word"))
  fi
}
complete -o default -F _millrace millrace`,
  zsh: `_millrace() {
  local candidates
  local word=\${words[CURRENT]}
  if [[ $word == --*=* ]]; then
    compset -P 1 '*='
    _millrace_words "\${(@)words[2,CURRENT-1]}" "\${word%%=*}" "\${word#*=}"
  else
    _millrace_words "\${(@)words[2,CURRENT]}"
  fi
  compadd -- \${=candidates} && [[ $candidates != then ]] || _files
}
if [[ \${funcstack[1]-} == _millrace ]]; then _millrace "$@"; else compdef _millrace millrace; fi`,
};

/** A script that holds all names and options, so that pressing Tab starts no process. */
export function completionScript(shell: (typeof SHELLS)[number], commands: readonly Command[]): string {
  const names = (list: readonly { name: string }[]): string => list.map(({ name }) => name).join(" ");
  const flags = [
    ...commands.map(
      ({ name, options = {}, runs }) => `${name}) candidates="${flagsOf({ ...options, ...(runs && RUN_FLAGS) })}" ;;`,
    ),
    ...CHAINABLE.map(
      (stage) => `${stage.name}) candidates="${flagsOf(stage.options ?? {}, stage.argument)} $anywhere" ;;`,
    ),
  ];
  const values = [
    ...[...commands, ...CHAINABLE].flatMap(({ name, options = {} }) => valueCases(name, options)),
    ...valueCases("*", CHAIN_FLAGS),
  ];
  const operands = [
    `completion) candidates="${SHELLS.join(" ")}" ;;`,
    'help) candidates="flags $commands $stages" ;;',
    `${commands.map(({ name }) => name).join("|")}) candidates= ;;`,
    ...CHAINABLE.flatMap(argumentCase),
  ];
  return `${shell === "zsh" ? "#compdef millrace\n" : ""}# Written by millrace completion ${shell}.

# Succeeds if option $2 of stage $1 takes a value, and sets candidates to the known values.
_millrace_values() {
  case "$1 $2" in
    ${values.join("\n    ")}
    *) return 1 ;;
  esac
}

# Sets candidates to what may stand for the last of the given words.
_millrace_words() {
  local stages="${names(CHAINABLE)}"
  local commands="${names(commands)} help"
  local anywhere="${flagsOf(CHAIN_FLAGS)}"
  local name= first=$commands operands=0
  while (($# > 1)); do
    if [[ $1 == -* ]]; then
      if _millrace_values "$name" "$1"; then
        (($# > 2)) || return 0
        shift
      fi
    elif [[ $1 == then ]]; then name= first= operands=0
    elif [[ -z $name ]]; then name=$1
    else operands=1
    fi
    shift
  done
  if [[ $1 == -* ]]; then
    case $name in
      ${flags.join("\n      ")}
      *) candidates=$anywhere ;;
    esac
    candidates="$candidates --help"
  elif [[ -z $name ]]; then
    candidates="$first $stages"
  else
    candidates=then
    case $name in
      ${operands.join("\n      ")}
    esac
  fi
}

${ADAPTERS[shell]}
`;
}

function flagsOf(options: Options, argument?: string): string {
  return Object.entries(options)
    .filter(([key]) => key !== argument)
    .map(([key, option]) => `--${!option.placeholder && option.default === true ? "no-" : ""}${kebabCase(key)}`)
    .join(" ");
}

function valueCases(owner: string, options: Options): string[] {
  return Object.entries(options).flatMap(([key, option]) => {
    const spellings = [`--${kebabCase(key)}`, ...(option.short ? [`-${option.short}`] : [])];
    const pattern = spellings.map((flag) => `${owner}\\ ${flag}`).join("|");
    return option.placeholder ? `${pattern}) candidates="${choicesOf(option)}" ;;` : [];
  });
}

/** A stage's main argument comes before any file or `then`. */
function argumentCase({ name, argument, options }: Description): string[] {
  const option = argument && options?.[argument];
  return option ? [`${name}) ((operands)) || candidates="${choicesOf(option)}" ;;`] : [];
}

function choicesOf({ schema }: Option): string {
  const inSchema = (part: object): unknown[] => {
    const { enum: listed = [], anyOf = [] } = part as { enum?: unknown[]; anyOf?: object[] };
    return [...listed, ...anyOf.flatMap(inSchema)];
  };
  return inSchema(schema).join(" ");
}
