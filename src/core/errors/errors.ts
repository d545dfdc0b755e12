import { KernelMemoryError } from "../../kernels/instance.js";

/** Where something is: in the data, or in a pipeline file. Positions count from 1. */
export interface Place {
  file?: string;
  line?: number;
  column?: number;
  /** The record's number within its file. */
  record?: number;
}

export interface ErrorDetails extends Place {
  stage?: string;
  /** @internal */
  branch?: string;
  /** What to do about it. */
  hint?: string;
  cause?: unknown;
}

/**
 * The base of every error that Millrace raises. Test `code`, which is stable, and not the message.
 *
 * @example
 * catch (error) { if (error instanceof MillraceError && error.code === "BAD_JSON") console.log(error.line); }
 */
export abstract class MillraceError extends Error {
  /** What the command exits with. */
  abstract readonly exitCode: number;
  readonly code: string;
  /** What went wrong, without the place or the hint. */
  readonly reason: string;
  declare readonly stage?: string;
  /** @internal For a bad record: the branch of `tee` or `route` that refused it. */
  declare readonly branch?: string;
  declare readonly file?: string;
  declare readonly line?: number;
  declare readonly column?: number;
  declare readonly record?: number;
  declare readonly hint?: string;

  constructor(code: string, reason: string, { cause, ...details }: ErrorDetails = {}) {
    super(reason, cause === undefined ? undefined : { cause });
    this.code = code;
    this.reason = reason;
    this.locate(details);
  }

  /** The error as plain data, so that a record which holds it can be written. */
  toJSON(): object {
    const { name, code, reason, stage, file, line, column, record } = this;
    return { name, code, message: reason, stage, file, line, column, record };
  }

  /** @internal Fills in the details that are still unknown. */
  locate(details: Omit<ErrorDetails, "cause">): this {
    for (const [key, value] of Object.entries(details)) {
      if (value !== undefined && !(key in this)) Object.assign(this, { [key]: value });
    }
    const before = this.message;
    const statement = [describePlace(this), this.stage, this.reason].filter(Boolean).join(": ");
    this.message = this.hint ? `${statement}\n${this.hint}` : statement;
    this.stack = this.stack?.replace(before, () => this.message);
    return this;
  }
}

/** The answer is no: a test is false, or the record asked for is not there. */
export class NoAnswerError extends MillraceError {
  override readonly name: string = "NoAnswerError";
  readonly exitCode: number = 1;
}

/** The command line, the pipeline file or the call is wrong. */
export class UsageError extends MillraceError {
  override readonly name: string = "UsageError";
  readonly exitCode: number = 2;
}

/** The input is bad, or the user's code failed on it. */
export class DataError extends MillraceError {
  override readonly name: string = "DataError";
  readonly exitCode: number = 3;
}

/** A file, a device or the machine failed. */
export class IoError extends MillraceError {
  override readonly name: string = "IoError";
  readonly exitCode: number = 4;
}

export function describePlace({ file, line, column, record }: Place): string {
  const position = line ? `line ${line}` : record && `record ${record}`;
  return [file, position, column && `column ${column}`].filter(Boolean).join(", ");
}

/** Makes whatever a stage or the user's code threw into one of ours, with the original as its cause. */
export function asMillraceError(thrown: unknown, code: string): MillraceError {
  if (thrown instanceof MillraceError) return thrown;
  if (thrown instanceof KernelMemoryError) {
    return new IoError("OUT_OF_MEMORY", thrown.message, {
      hint: "Lower --max-record. Under ulimit -v, raise the limit or set NODE_OPTIONS=--disable-wasm-trap-handler.",
      cause: thrown,
    });
  }
  const reason = thrown instanceof Error ? `${thrown.name}: ${thrown.message}` : `threw ${describeValue(thrown)}`;
  return new DataError(code, reason, { cause: thrown });
}

/** Node's streams can fail only with an `Error`. */
export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : asMillraceError(thrown, "STAGE_FAILED");
}

/** The `code` of an error from Node or a library. */
export function codeOf(thrown: unknown): unknown {
  return typeof thrown === "object" && thrown !== null && "code" in thrown ? thrown.code : undefined;
}

/** A short phrase for a value, for use in a message. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 60 ? `${value.slice(0, 57)}...` : value);
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) return "an array";
  const name = Object.getPrototypeOf(value)?.constructor?.name;
  return !name || name === "Object" ? "an object" : `${/^[AEIO]/.test(name) ? "an" : "a"} ${name}`;
}
