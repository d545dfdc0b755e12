import { UsageError } from "../../core/errors/errors.js";
import { type Command, defineCommand } from "../args/command.js";
import { completionScript, SHELLS } from "../output/completion.js";
import { print } from "../output/terminal.js";

/** The command `completion`, which must know all the others. */
export function completionFor(others: readonly Command[]): Command {
  const completion: Command = defineCommand({
    name: "completion",
    summary: "Print a script for tab completion in bash or zsh",
    usage: SHELLS.join("|"),
    options: {},
    async perform(_, operands) {
      const shell = SHELLS.find((known) => known === operands.join());
      if (!shell) {
        throw new UsageError("BAD_COMMAND", `name one shell: ${SHELLS.join(" or ")}`, {
          hint: "As in: source <(millrace completion bash)",
        });
      }
      print(completionScript(shell, [...others, completion]));
      return 0;
    },
  });
  return completion;
}
