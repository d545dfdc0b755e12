import type { Batch, Results } from "../../core/batch/batch.js";
import { ColumnBlock } from "../../core/batch/column-block.js";
import { convertColumn } from "../../core/cast/convert-column.js";
import type { Column, Faults } from "../../core/columns/column.js";
import { MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { suggest } from "../../core/errors/names.js";
import { MIB } from "../../core/options/sizes.js";
import { checkState, isListOf } from "../../core/runtime/state.js";
import type { Schema } from "../../core/schema/schema.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { misfitError, misfitsIn, withType } from "../csv/cell-types.js";
import { type CellTyping, logicalTypeOf, TypeInference } from "../csv/type-inference.js";
import { batchOfHeld, type HeldText, isHeldText, isLive, TICKS_TO_WAIT } from "./held-lines.js";

const INFERENCE_LINES = 10_000;
const INFERENCE_CHARACTERS = 16 * MIB;

/** Some lines, and their fields as columns of text. */
export interface TextFields {
  readonly lines: Batch<string>;
  readonly names: readonly string[];
  readonly columns: readonly Column[];
  readonly faults: Faults;
}

type TypesByName = ReadonlyMap<string, CellTyping>;

/** Checkpoints store this. */
interface TypingState {
  readonly held: HeldText[];
  readonly inferred?: TypesByName;
}

/** Makes rows of the fields that are cut out of lines, and applies `--types` to them as a table's reader does. */
export class TypedRows implements Step<string> {
  /** With `--types auto`, the first lines wait here until the types have been inferred from them. */
  private held: HeldText[] = [];
  private heldCharacters = 0;
  private ticksWaited = 0;
  private inferred: TypesByName | undefined;
  private readonly named: TypesByName;

  constructor(
    private readonly split: (lines: Batch<string>) => Iterable<TextFields>,
    private readonly context: StageContext,
    private readonly knownNames?: readonly string[],
  ) {
    const { types } = context.run.settings;
    // The stage that the planner puts after this one applies the other types.
    this.named = new Map(types?.named.map(([name, type]) => [name, typeof type === "string" ? type : "text"]));
    if (!types?.isAuto) this.inferred = new Map();
    for (const name of this.named.keys()) {
      if (knownNames && !knownNames.includes(name) && !types?.inFolders?.includes(name))
        context.run.note(
          "UNKNOWN_FIELD",
          `--types names ${name}, but there is no such group. ${suggest(name, knownNames)}`,
        );
    }
  }

  *push(batch: Batch<string>): Results<unknown> {
    if (this.inferred) return yield* this.rowsOf(batch);
    // Only the main thread sees the first lines. It will run this part again, since the assumptions differ.
    if (this.context.run.isPart) return;
    let index = 0;
    for (; index < batch.length && !this.hasEnough; index++)
      this.hold({ text: batch.get(index), place: batch.place(index) });
    if (this.hasEnough) yield* this.end();
    if (index < batch.length) yield* this.rowsOf(batch.slice(index));
  }

  tick(): Results<unknown> | undefined {
    const isDue = this.held.length > 0 && ++this.ticksWaited === TICKS_TO_WAIT;
    return isDue && isLive(this.held[0].place.file, this.context.run) ? this.end() : undefined;
  }

  *end(): Results<unknown> {
    if (this.inferred) return;
    const arena = this.context.arena();
    const all = batchOfHeld(this.held).viewedBy({ arena });
    this.held = [];
    function* batches(): Generator<Batch<string>> {
      for (let from = 0; from < all.length; from += MAX_BATCH_ROWS) {
        arena.reset();
        yield all.slice(from, from + MAX_BATCH_ROWS);
      }
    }
    this.inferred = this.infer(batches());
    for (const batch of batches()) yield* this.rowsOf(batch);
  }

  schema(): Schema {
    const names = this.knownNames ?? [...new Set([...(this.inferred?.keys() ?? []), ...this.named.keys()])];
    return {
      fields: names.map((name) => ({ name, type: logicalTypeOf(this.typeOf(name)) })),
      isOpen: !this.knownNames,
    };
  }

  assumptions(): TypesByName | string {
    return this.inferred ?? (this.context.run.isPart ? "skipped" : "inferring");
  }

  startPart(types: TypesByName | string | undefined): void {
    if (types instanceof Map) this.inferred = types;
  }

  save(): TypingState {
    return { held: this.held, inferred: this.inferred };
  }

  load({ held, inferred }: TypingState): void {
    checkState(isListOf(held, isHeldText) && (inferred === undefined || inferred instanceof Map));
    for (const line of held) this.hold(line);
    this.inferred ??= inferred;
  }

  private typeOf(name: string): CellTyping {
    return this.named.get(name) ?? this.inferred?.get(name) ?? "text";
  }

  private get hasEnough(): boolean {
    return this.held.length >= INFERENCE_LINES || this.heldCharacters >= INFERENCE_CHARACTERS;
  }

  private hold(line: HeldText): void {
    this.held.push(line);
    this.heldCharacters += line.text.length;
  }

  private infer(batches: Iterable<Batch<string>>): TypesByName {
    const inferences = new Map<string, TypeInference>();
    for (const batch of batches) {
      for (const { names, columns } of this.split(batch)) {
        for (const [at, name] of names.entries()) {
          const inference = inferences.get(name) ?? new TypeInference(this.context.run.settings);
          inferences.set(name, inference);
          inference.add(columns[at]);
        }
      }
    }
    return new Map(Array.from(inferences, ([name, inference]) => [name, inference.type()]));
  }

  private *rowsOf(batch: Batch<string>): Results<unknown> {
    const { settings } = this.context.run;
    for (const { lines, names, columns, faults: unparsed } of this.split(batch)) {
      const faults = new Map(unparsed);
      const fields = names.map((name, at) => {
        const type = this.typeOf(name);
        if (typeof type !== "string") {
          const column = convertColumn(columns[at], type, { name, syntax: settings });
          for (const [index, fault] of column.faults) if (!faults.has(index)) faults.set(index, fault);
          return { path: [name], column };
        }
        const misfits = type === "text" ? [] : misfitsIn(columns[at], type, settings, !this.named.has(name)).keys();
        for (const index of misfits)
          if (!faults.has(index)) faults.set(index, misfitError(name, columns[at].value(index), type, settings));
        return { path: [name], column: withType(columns[at], type, settings) };
      });
      yield* lines.madeInto(new ColumnBlock(fields, { kind: "row" }, lines.lineage())).splitAt(faults, lines);
    }
  }
}
