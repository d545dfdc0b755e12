import { type Options, readOptions, type Values } from "../../core/options/options.js";
import type { Description } from "../../core/stage/definition.js";
import type { Fields } from "../../core/values/fields.js";
import { flagName } from "./flags.js";

/** A command that is not a chain of stages. */
export interface CommandDefinition<O extends Options> extends Omit<Description<O>, "argument" | "examples"> {
  /** Its operands, as help shows them. */
  readonly usage: string;
  /** Whether it runs a pipeline, and so takes the global flags. */
  readonly runs?: boolean;
  /** Gives the exit code. */
  perform(options: Values<O>, operands: readonly string[], runFlags: Fields): Promise<number>;
}

export interface Command extends Omit<CommandDefinition<Options>, "perform"> {
  perform(given: Fields, operands: readonly string[], runFlags: Fields): Promise<number>;
}

export function defineCommand<O extends Options>(definition: CommandDefinition<O> & { options: O }): Command {
  const { options, name } = definition;
  return {
    ...definition,
    perform: (given, ...rest) => definition.perform(readOptions(options, given, name, flagName), ...rest),
  };
}
