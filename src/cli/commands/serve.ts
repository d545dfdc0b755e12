import { UsageError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { defineCommand } from "../args/command.js";
import { LONGEST_BODY } from "../serve/frames.js";
import { serveModule } from "../serve/server.js";

export const serve = defineCommand({
  name: "serve",
  summary: "Answer another program's calls to a module's functions, over stdin and stdout",
  usage: "MODULE",
  options: {
    maxBody: option.size({ summary: "The largest argument or result", default: "256 MiB" }),
  },
  async perform({ maxBody }, operands) {
    if (operands.length !== 1) {
      throw new UsageError("BAD_COMMAND", "serve takes one module", { hint: "For example: millrace serve lib.ts" });
    }
    if (maxBody > LONGEST_BODY) throw new UsageError("BAD_OPTION", "--max-body must be less than 4 GiB");
    if (process.getBuiltinModule("node:tty").isatty(1)) {
      throw new UsageError("BAD_COMMAND", "serve writes binary frames, and stdout is a terminal", {
        hint: "Start it from a program: see docs/calling-from-c.md.",
      });
    }
    await serveModule(operands[0], maxBody);
    return 0;
  },
});
