import type { RunSettings } from "../runtime/run.js";

/** Words an option and its value as the user would give them. A flag has the value true or false. */
export type Advice = (name: string, value: string | boolean) => string;

/**
 * How the options of an input are given: as flags, after the name of the reader if they are its own, or with
 * `--other-option` for the other file of a join.
 */
export function adviceFor({ isOtherFile }: Pick<RunSettings, "isOtherFile">, reader?: string): Advice {
  return (name, value) => {
    if (isOtherFile) return `--other-option ${name}=${value}`;
    const flag = typeof value === "string" ? `--${name} ${value}` : `--${value ? "" : "no-"}${name}`;
    return reader ? `${reader} ${flag}` : flag;
  };
}

/** The option that names the format of an input. */
export function formatOptionFor({ isOtherFile }: Pick<RunSettings, "isOtherFile">): string {
  return isOtherFile ? "--other-from" : "--from";
}
