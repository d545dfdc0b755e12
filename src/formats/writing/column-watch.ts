import { noteAliases } from "../../core/stage/column-finder.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { FieldWatch, type FieldWatchState } from "../../core/stage/field-watch.js";
import { aliasesOf, resolvedColumns } from "../../core/values/column-names.js";
import type { FieldPath } from "../../core/values/fields.js";
import { hasFields } from "./field-union.js";

/** A part saves only what was watched. A checkpoint has the writer's own state beside it. */
interface WatchedState {
  readonly watched?: FieldWatchState;
  readonly isPart?: true;
}

/** Adds to a table's writer the warning for a column that the user named and no record has. */
export function watchingColumns(
  writer: Step<unknown, Uint8Array>,
  columns: readonly FieldPath[],
  context: StageContext,
): Step<unknown, Uint8Array> {
  // Naming the columns is the way to write files that have different ones as one table.
  const watch = new FieldWatch(columns, context, () => true);
  let resolved: readonly FieldPath[] | undefined;
  return {
    push(batch) {
      watch.begin(batch);
      if (!resolved) {
        const first = batch.get(0);
        const keys = hasFields(first) ? Object.keys(first) : undefined;
        // The columns name the cells of records that are arrays, by position.
        resolved = keys ? resolvedColumns(columns, keys) : [];
        if (keys && !context.run.isPart)
          noteAliases(
            aliasesOf(
              columns.filter((path) => !resolved?.includes(path)),
              keys,
            ),
            context.run,
          );
      }
      watch.look(batch, resolved);
      return writer.push(batch);
    },
    end() {
      watch.end();
      return writer.end?.();
    },
    save: writer.save && (() => ({ ...(writer.save?.() as object), watched: watch.save() })),
    savePart: (): WatchedState => ({ watched: watch.save(), isPart: true }),
    load(state: WatchedState) {
      if (state.watched) watch.load(state.watched);
      if (!state.isPart) writer.load?.(state as never);
    },
    assumptions: writer.assumptions?.bind(writer),
    startPart: writer.startPart?.bind(writer),
  };
}
