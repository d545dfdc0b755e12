import { readFileSync } from "node:fs";
import type { ErrorObject, Options, ValidateFunction } from "ajv";
import { asError, DataError, describeValue, UsageError } from "../../core/errors/errors.js";
import { library } from "../../core/library.js";
import type { Run } from "../../core/runtime/run.js";
import { type Fields, getField, isObject, isPlainObject, missingField } from "../../core/values/fields.js";
import { numberIn } from "../../core/values/number-text.js";
import { textFilters } from "../../io/encoding/decoder.js";
import { ioFailure } from "../../io/failures.js";

type Validator = typeof import("ajv").Ajv;

/** The module of ajv for each draft that `$schema` may name. The last is the default. */
const DRAFTS = [
  { name: /draft-0[67]/, module: "ajv" },
  { name: /2019-09/, module: "ajv/dist/2019.js" },
  { name: /2020-12|^$/, module: "ajv/dist/2020.js" },
];
/** The keywords that add nothing to a failure, because those of their own subschemas have been reported before them. */
const COMBINERS = ["anyOf", "oneOf"];

export function readSchema(path: string): unknown {
  let stored: Buffer;
  try {
    stored = readFileSync(path);
  } catch (cause) {
    throw badSchema(ioFailure(cause, "read", path).reason, path, cause);
  }
  try {
    const text = textFilters({}, path)
      .reduce((bytes, filter) => filter.convert(bytes, true), stored)
      .toString();
    return /\.json$/i.test(path) ? JSON.parse(text) : library<typeof import("yaml")>("yaml").parse(text);
  } catch (cause) {
    throw badSchema(`this is not a schema: ${asError(cause).message.split("\n")[0]}`, path, cause);
  }
}

/** A test that is true of a record which fits the schema, and throws for any other. */
export function compileSchema(schema: unknown, file: string | undefined, run: Run): (record: unknown) => true {
  if (!isPlainObject(schema)) throw badSchema(`a schema must be a mapping, not ${describeValue(schema)}`, file);
  const fits = compile(schema, file, (problem) => run.note("SUSPECT_SCHEMA", problem, { file }));
  return (record) => {
    // JSON Schema has one kind of number, and ajv does not take a BigInt for one.
    const value = hasBigInt(record) ? withNumbers(record) : record;
    if (fits(value)) return true;
    throw invalid(fits.errors ?? [], record);
  };
}

function compile(
  { $schema = "", ...schema }: Fields,
  file: string | undefined,
  warn: (problem: string) => void,
): ValidateFunction {
  const draft = DRAFTS.find(({ name }) => name.test(String($schema)));
  if (!draft)
    throw badSchema(`$schema must name draft 06, 07, 2019-09 or 2020-12, not ${describeValue($schema)}`, file);
  if (schema.$async) throw badSchema("$async is not supported", file);
  const options: Options = {
    // A keyword that is misspelt checks nothing, so the user is warned of each that is unknown or ignored.
    strict: false,
    strictSchema: "log",
    strictNumbers: true,
    allowMatchingProperties: true,
    ownProperties: true,
    logger: {
      log() {},
      error() {},
      warn: (text) => warn(`a part of the schema checks nothing: ${String(text).replace("strict mode: ", "")}`),
    },
  };
  const ajv = new (library<{ default: Validator }>(draft.module).default)(options);
  library<{ default: (ajv: unknown) => void }>("ajv-formats").default(ajv);
  try {
    JSON.stringify(schema, (key, value) => {
      if (/^x-[\w$:-]+$/.test(key) && !ajv.getKeyword(key) && !ajv.RULES.keywords[key]) ajv.addKeyword(key);
      if (key === "format" && typeof value === "string" && !ajv.formats[value]) {
        const unknownFormat = (): boolean => {
          warn(`a part of the schema checks nothing: the format ${describeValue(value)} is not known`);
          return true;
        };
        ajv.addFormat(value, unknownFormat);
      }
      return typeof value === "bigint" ? undefined : value;
    });
    return ajv.compile(withNumbers(schema) as Fields);
  } catch (cause) {
    throw badSchema(`the schema cannot be used: ${asError(cause).message}`, file, cause);
  }
}

function invalid(errors: readonly ErrorObject[], record: unknown): DataError {
  const { instancePath, keyword, params, message } =
    errors.findLast((error) => COMBINERS.includes(error.keyword)) ?? errors[0];
  const path = instancePath
    .split("/")
    .slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
  const failure = (field: readonly string[], what: string, hint?: string): DataError =>
    new DataError("INVALID_RECORD", `${field.join(".") || "the record"} ${what} (${keyword})`, { hint });
  if (params.missingProperty !== undefined) {
    const missing = [...path, params.missingProperty];
    return failure(missing, "is missing", missingField(record, missing).hint);
  }
  const extra = params.additionalProperty ?? params.unevaluatedProperty;
  if (extra !== undefined) return failure([...path, extra], "is not allowed");
  const value = getField(record, path);
  const allowed: unknown[] | undefined =
    params.allowedValues ?? ("allowedValue" in params ? [params.allowedValue] : undefined);
  const rule = allowed
    ? `must be ${allowed.slice(0, 10).map(describeValue).join(" or ")}${allowed.length > 10 ? " or ..." : ""}`
    : message;
  const isNumberAsText = keyword === "type" && typeof value === "string" && numberIn(value, false) !== undefined;
  const hint = isNumberAsText ? "The cells of a table are text. To read them as numbers, add --types auto." : undefined;
  return failure(path, `is ${describeValue(value)}, but ${rule}`, hint);
}

/** Deeper than JSON may nest, so that only a cyclic record reaches it. */
const MAX_DEPTH = 1024;

function hasBigInt(value: unknown, depth = 0): boolean {
  if (!isObject(value)) return typeof value === "bigint";
  if (depth > MAX_DEPTH) throw new DataError("TOO_DEEP", "the record contains itself, or nests too deeply");
  for (const key in value) if (hasBigInt(value[key], depth + 1)) return true;
  return false;
}

function withNumbers(value: unknown): unknown {
  if (typeof value === "bigint") return Number(value);
  if (Array.isArray(value)) return value.map(withNumbers);
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, withNumbers(member)]));
}

function badSchema(reason: string, file: string | undefined, cause?: unknown): UsageError {
  return new UsageError("BAD_SCHEMA", reason, { file, cause });
}
