import { existsSync } from "node:fs";
import type { Batch } from "../../core/batch/batch.js";
import { asBytes, Bytes, NO_BYTES } from "../../core/batch/bytes.js";
import { codeOf, DataError, IoError, UsageError } from "../../core/errors/errors.js";
import { startChain } from "../../core/runtime/chain.js";
import { Channel } from "../../core/runtime/channel.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import { drain } from "../../core/runtime/drain.js";
import type { Pending } from "../../core/runtime/pending.js";
import { emptyReport } from "../../core/runtime/reports.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Invocation, StageContext, Step, StepResult } from "../../core/stage/definition.js";
import { isObject } from "../../core/values/fields.js";
import { formatNdjson } from "../../formats/json/format-ndjson.js";
import { parseNdjson } from "../../formats/json/parse-ndjson.js";
import { formatLines } from "../../formats/lines/format-lines.js";
import { lines } from "../../formats/lines/lines.js";
import { ProgramFailure, throughProgram } from "../../io/process/program.js";

export interface Program {
  readonly words: readonly string[];
  readonly send: "lines" | "ndjson";
  readonly receive: "lines" | "ndjson";
  readonly cwd?: string;
}

const STAGE = "exec";

/** A writer, the program and a reader. The writer and the reader move independently, so neither can block the other. */
export function programStep({ words, send, receive, cwd }: Program, context: StageContext): Step {
  const { run } = context;
  if (cwd !== undefined && !existsSync(cwd)) throw new UsageError("BAD_OPTION", `there is no folder ${cwd}`);
  // The input and output sides both emit bad records, and later stages accept only one call at a time.
  let turn = Promise.resolve();
  const emit = (output: StepResult): Pending => {
    turn = turn.then(() => context.emit(output));
    return turn;
  };
  const start = ({ definition, given }: Invocation, consumer: BatchConsumer): BatchConsumer => {
    const { head, operators } = startChain([invocationOf({ ...definition, name: STAGE }, given)], consumer, run, {
      reports: [emptyReport(STAGE)],
    });
    operators[0].onBadRecord = emit;
    return head;
  };

  // The run's own encoding is that of its input; the program is sent UTF-8.
  const reader = start((receive === "lines" ? lines : parseNdjson)({ encoding: "utf-8" }).invocation, {
    get done(): boolean {
      return context.isDone();
    },
    push: emit,
    end: () => undefined,
  });
  const stdin = new Channel<Buffer>(run, async (input) => {
    const origin = { file: `the output of ${words[0]}` };
    const onStderr = (line: string): void => context.run.note("PROGRAM_OUTPUT", `${words[0]}: ${line}`);
    try {
      for await (const bytes of throughProgram(words, input, run, { cwd, onStderr })) {
        await reader.push(new Bytes(bytes, origin));
        if (reader.done) return;
      }
    } catch (thrown) {
      throw explained(thrown, words[0]);
    }
    await reader.push(new Bytes(NO_BYTES, origin, true));
    await reader.end();
  });
  const writer = start((send === "lines" ? formatLines() : formatNdjson()).invocation, {
    get done(): boolean {
      return stdin.done;
    },
    push: (batch) => stdin.put(asBytes(batch).get(0)),
    end: () => stdin.finish(),
  });

  return {
    async push(batch: Batch<unknown>): Promise<void> {
      await drain(send === "lines" ? batch.filterReadOnly(isOneLine) : batch, {
        isDone: () => writer.done,
        batch: (good) => writer.push(good),
        bad: emit,
        yieldIfDue: () => run.yieldIfDue(),
        rethrow(thrown) {
          throw thrown;
        },
      });
      if (writer.done) context.stop();
    },
    end: async () => await writer.end(),
  };
}

/** Many programs end a line at a lone CR too. */
function isOneLine(record: unknown): true {
  if (typeof record !== "string" || !(record.includes("\n") || record.includes("\r"))) return true;
  throw new DataError("LINE_END_IN_RECORD", "the record holds a line end, so the program would take it for two", {
    hint: "Use --send ndjson, or replace the line ends first.",
  });
}

function explained(cause: unknown, name: string): unknown {
  const details = { stage: STAGE, cause };
  if (cause instanceof ProgramFailure) return new DataError("PROGRAM_FAILED", cause.message, details);
  if (!isObject(cause) || !String(cause.syscall).startsWith("spawn")) return cause;
  const code = codeOf(cause);
  if (code === "ENOENT" || code === "ENOTDIR") {
    const hint = "Install it or give its path. If it is a script, check its #! line.";
    return new UsageError("NO_PROGRAM", `there is no program ${name}`, { ...details, hint });
  }
  const hint = code === "EACCES" ? "Make it executable with chmod +x, or name its interpreter first." : undefined;
  return new IoError("CANNOT_START", `cannot start ${name} (${code})`, { ...details, hint });
}
