import type { Batch } from "../batch/batch.js";
import type { TypedUse } from "../expression/typed-uses.js";
import type { Run } from "../runtime/run.js";
import { typeAt } from "../schema/schema.js";
import { getField } from "../values/fields.js";
import { numberIn } from "../values/number-text.js";
import type { StageContext } from "./definition.js";

/** Only this many of the first records are looked at. */
export const SAMPLED_RECORDS = 1000;
const DECORATED_NUMBER = /^[-+\p{Sc}\s]*\d[\d.,\s]*[%\p{Sc}]?$/u;
const DECORATION = /[,%\p{Sc}]/u;
/** Such as `300ms`, `1.5 GB` and `1m30s`. */
const WITH_UNIT = /^[-+]?(?:\d+(?:\.\d+)? ?[\p{L}°][\p{L}/]{0,6})+$/u;
const BOOLEAN = /^(?:true|false)$/i;
/** `NO` is a country. */
const FALSE_FLAG = /^(?:false|False|FALSE|no|No|0)$/;
const TRUE_FLAG = /^(?:true|yes|1)$/i;
/** Digits of this length, if they have the same length, are taken for dates or times, which are in order as text too. */
const SHORTEST_DATE = 6;

/** Checkpoints and shards store this. */
export interface TextWatchState {
  /** How many records were looked at. */
  readonly records: number;
  /** Whether the last of them showed the use to be wrong. It is absent while none has shown either. */
  readonly isWrong?: boolean;
  /** Whether that record was a table's row, for which `--types` is the remedy. */
  readonly isRow?: boolean;
  /** The fields that were text there because they are decimals of more digits than a double holds. */
  readonly decimals?: readonly string[];
}

/**
 * Warns if an expression uses text as a number or a boolean, or the reverse. The first record that shows what the fields hold decides.
 * Parts of the input only report what they saw, so the warning does not depend on where they begin.
 */
export class TextWatch {
  private state: TextWatchState = { records: 0 };

  private readonly run: Run;

  constructor(
    private readonly use: TypedUse,
    private readonly context: Pick<StageContext, "run" | "inputSchema">,
  ) {
    this.run = context.run;
  }

  look(batch: Batch<unknown>): void {
    if (this.isFinished || batch.kind === "text") return;
    const sample = batch.slice(0, SAMPLED_RECORDS - this.state.records);
    const paths = this.use.fields;
    const columns = sample.spans(paths);
    const cellsAt = (index: number): unknown[] =>
      columns?.map((column) => column.value(index)) ?? paths.map((path) => getField(sample.get(index), path));
    let records = 0;
    let isWrong: boolean | undefined;
    while (records < sample.length && isWrong === undefined) isWrong = this.judge(cellsAt(records++));
    const decimals = isWrong ? this.decimalsAmong(cellsAt(records - 1)) : undefined;
    this.load({ records, isWrong, isRow: batch.kind === "row", decimals });
  }

  save(): TextWatchState {
    const { state } = this;
    // A thread's next part does not follow this one in the input.
    if (this.run.isPart) this.state = { records: 0 };
    return state;
  }

  /** Adds what was seen in the records that come next. */
  load({ records, isWrong, isRow, decimals }: TextWatchState): void {
    if (this.isFinished) return;
    const total = this.state.records + records;
    this.state = { records: total, isWrong: total <= SAMPLED_RECORDS ? isWrong : undefined, isRow, decimals };
    if (this.state.isWrong && !this.run.isPart) this.warn();
  }

  private get isFinished(): boolean {
    return this.state.isWrong !== undefined || this.state.records >= SAMPLED_RECORDS;
  }

  private decimalsAmong(cells: readonly unknown[]): string[] {
    const schema = this.context.inputSchema();
    return this.use.fields
      .filter((path, at) => typeof cells[at] === "string" && typeAt(schema, path).kind === "decimal")
      .map((path) => path.join("."));
  }

  private judge(cells: readonly unknown[]): boolean | undefined {
    const { kind, text } = this.use;
    if (cells.some((cell) => cell === "" || cell === null || cell === undefined)) return undefined;
    const [first] = cells;
    if (kind === "conversion") return (typeof first === "string" && isUnreadable(first)) || undefined;
    if (kind === "textRule") return typeof first === "number" || typeof first === "bigint";
    if (kind === "numberRule")
      return typeof first === "string" && (numberIn(first, this.run.settings.decimalComma) !== undefined || undefined);
    if (kind === "text") return (BOOLEAN.test(text ?? "") ? /^boolean$/ : /^(?:number|bigint)$/).test(typeof first);
    if (!cells.some((cell) => typeof cell === "string")) return false;
    const texts = [...cells, ...(text === undefined ? [] : [text])].map(String);
    // Any other text shows that the field is not a flag, and that the code tests whether it is empty.
    if (kind === "truth") return TRUE_FLAG.test(texts[0]) ? undefined : FALSE_FLAG.test(texts[0]);
    if (kind === "boolean") return BOOLEAN.test(texts[0]);
    // A word such as NA may stand among numbers.
    if (texts.some((one) => numberIn(one, this.run.settings.decimalComma) === undefined)) return undefined;
    if (kind === "number") return true;
    // JavaScript compares a number with text as numbers.
    if (kind === "order" && cells.some((cell) => typeof cell !== "string")) return false;
    const isPadded = texts.some((one) => /^0\d+$/.test(one));
    if (kind === "sum") return !isPadded;
    const areAligned = texts.every((one) => /^\d+$/.test(one) && one.length === texts[0].length);
    if (areAligned && (isPadded || texts[0].length >= SHORTEST_DATE)) return false;
    // A parameter is text whatever the user meant, so only a cell of another length shows a mistake.
    return areAligned && text !== undefined ? undefined : true;
  }

  private warn(): void {
    const { run, state } = this;
    const { kind, fields, text } = this.use;
    const { named = [], isAuto = false } = run.settings.types ?? {};
    if (state.decimals?.length && ["number", "order", "sum"].includes(kind)) {
      const types = state.decimals.map((name) => `${name}:number`).join(",");
      run.note(
        "TEXT_AS_NUMBER",
        `the values of ${state.decimals.join(" and ")} are decimals of over 15 digits, which JavaScript sees as text, so they are compared and added as text; for numbers, give --types ${types}, or use Number()`,
      );
      return;
    }
    const names = fields.map((field) => field.join("."));
    // A field that the user has declared to be text is meant to be used as text.
    const isDeclared = (name: string): boolean => named.some(([typed]) => typed === name);
    const name = ["conversion", "text", "numberRule", "textRule"].includes(kind)
      ? names[0]
      : names.find((one) => !isDeclared(one));
    if (name === undefined) return;
    const values = `${state.isRow ? "cells" : "values"} of ${name}`;
    if (kind === "conversion") {
      const advice = state.isRow
        ? "for a decimal comma add --types auto --decimal-comma, and otherwise remove the signs or units with .replace()"
        : "remove the signs or units with .replace()";
      run.note(
        "UNREADABLE_NUMBER",
        `some ${values} have a comma, a unit or a sign such as $, so JavaScript reads them as NaN; ${advice}`,
      );
    } else if (kind === "numberRule" || kind === "textRule") {
      const [type, wanted] = kind === "numberRule" ? ["text", "number"] : ["numbers", "string"];
      const advice = state.isRow ? `give --types ${name}:${wanted}` : "convert them with set";
      run.note("SUSPECT_SCHEMA", `the ${values} are ${type}, so ${text} checks nothing; ${advice}`);
    } else if (kind === "text") {
      const type = BOOLEAN.test(text ?? "") ? "booleans" : "numbers";
      run.note(
        "TEXT_AS_NUMBER",
        `the ${values} are ${type}, so none equals the text "${text}"; compare them with ${text}, or put the field in String()`,
      );
    } else if (kind === "truth") {
      run.note(
        "TEXT_AS_NUMBER",
        `the ${values} are text, and in JavaScript "false", "no" and "0" count as true; compare them with the text that means true${state.isRow && !isAuto ? ", or add --types auto" : ""}`,
      );
    } else if (kind === "boolean") {
      run.note(
        "TEXT_AS_NUMBER",
        `the ${values} are text, so none is true or false; compare them with "true" or "false"`,
      );
    } else {
      const forCells = isAuto
        ? `some are not plain numbers: give --types auto,${name}:number, with --null or --decimal-comma if need be`
        : "for numbers, add --types auto";
      const forField = state.isRow ? forCells : "for numbers, put the field in Number()";
      const advice = text === undefined ? forField : "the parameter is text too, so put it in Number()";
      run.note("TEXT_AS_NUMBER", `the ${values} are text, so they are compared and added as text; ${advice}`);
    }
  }
}

/** Whether text stands for a number, but JavaScript converts it to NaN. */
function isUnreadable(text: string): boolean {
  return Number.isNaN(Number(text)) && ((DECORATION.test(text) && DECORATED_NUMBER.test(text)) || WITH_UNIT.test(text));
}
