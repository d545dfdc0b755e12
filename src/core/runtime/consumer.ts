import type { Batch } from "../batch/batch.js";
import type { FieldPath } from "../values/fields.js";
import type { Pending } from "./run.js";

/** Where batches go: the next stage, a sink, or several of those. */
export interface Outlet {
  /** True once it wants no more. It is still ended. */
  readonly done: boolean;
  /** The batch's memory may be reused once this has finished. */
  push(batch: Batch<unknown>): Pending;
  end(): Pending;
  /** Memory into which the source may read the next bytes, to spare a copy. */
  landing?(): Buffer | undefined;
  /** The fields that are read by name from the records that come here. */
  wantedFields?(): FieldPath[];
}

/** Does `next` once `pending` has finished: at once if it already has. */
export function after(pending: Pending, next: () => Pending): Pending {
  return pending ? pending.then(next) : next();
}

/** Gives everything to each of several outlets, until none wants more. */
export function fanOut(outlets: readonly Outlet[]): Outlet {
  if (outlets.length === 1) return outlets[0];
  const inTurn = (act: (outlet: Outlet) => Pending): Pending =>
    outlets.reduce<Pending>((pending, outlet) => after(pending, () => act(outlet)), undefined);
  return {
    get done(): boolean {
      return outlets.every((outlet) => outlet.done);
    },
    push: (batch) => inTurn((outlet) => (outlet.done ? undefined : outlet.push(batch))),
    end: () => inTurn((outlet) => outlet.end()),
    wantedFields: () => outlets.flatMap((outlet) => outlet.wantedFields?.() ?? []),
  };
}
