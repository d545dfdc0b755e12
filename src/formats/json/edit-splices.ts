import type { Column } from "../../core/columns/column.js";
import { jsonObjects } from "../../core/columns/text.js";
import { haveSameParent, renamedPath } from "../../core/values/field-edit.js";
import type { FieldPath } from "../../core/values/fields.js";
import { pathText } from "../../core/values/fields.js";
import { COMMA, QUOTE } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import { OBJECT } from "../../kernels/layout.js";
import { afterTokenBefore, keyEnd, keyStart, nextToken, valueEnd, valueStart } from "./members.js";
import { Splice } from "./splices.js";

/** The records that an edit is to change, and those of them that turn out to need parsing. */
export interface SpliceTarget {
  readonly objects: Column;
  /** The cells of some fields. A record for which the scanner cannot find them is added to `parsed`. */
  find(paths: readonly FieldPath[]): Column[];
  /** 1 for each record that is edited as a value. */
  readonly parsed: Uint8Array;
}

/** Replaces values, and adds the members that a record lacks at the end of their object. */
export function settingSplices(
  target: SpliceTarget,
  paths: readonly FieldPath[],
  values: readonly Column[],
): Splice[] | undefined {
  const { objects, parsed } = target;
  const olds = target.find(paths);
  const keys = paths.map((path) => path[path.length - 1]);
  const areAllNew = paths.every((path) => path.length === 1) && olds.every((old) => !old.isPresent);
  const groups = areAllNew ? [[...paths.keys()]] : paths.map((_, at) => [at]);
  const splices: Splice[] = [];
  for (const group of groups) {
    const [first] = group;
    const members = jsonObjects(
      group.map((at) => keys[at]),
      group.map((at) => values[at]),
    );
    if (!members) return undefined;
    const parent = paths[first].slice(0, -1);
    const [parents] = parent.length > 0 ? target.find([parent]) : [objects];
    // The scanner would take a key such as "a.b" for the parent of a.b.c.
    const [dotted] = parent.length > 1 ? target.find([[parent.join(".")]]) : [];
    for (let index = 0; dotted?.isPresent && index < objects.length; index++)
      if (!dotted.isMissing(index)) parsed[index] = 1;
    const valueOffset = Buffer.byteLength(`{${JSON.stringify(keys[first])}:`);
    const old = olds[first];
    const splice = new Splice(objects.length);
    const { bytes } = heap;
    for (let index = 0; index < objects.length; index++) {
      const start = members.start(index);
      const end = members.end(index) - 1;
      // With no values, the new members are an empty object.
      if (end === start + 1) continue;
      if (parsed[index] || !(old.isMissing(index) ? parents.type(index) & OBJECT : true)) parsed[index] = 1;
      else if (!old.isMissing(index))
        splice.set(index, valueStart(old, index), valueEnd(old, index), start + valueOffset, end);
      else {
        const last = afterTokenBefore(parents.end(index) - 1);
        const isFirst = last === parents.start(index) + 1 && !splices.some(({ from }) => from[index] === last);
        // The opening brace of the new members becomes the comma before them.
        bytes[start] = COMMA;
        splice.set(index, last, last, start + Number(isFirst), end);
      }
    }
    splices.push(splice);
  }
  return splices;
}

/** Removes each member with the comma after it. The last members of an object take the comma before them instead. */
export function droppingSplices({ objects, find, parsed }: SpliceTarget, paths: readonly FieldPath[]): Splice[] {
  const olds = find(paths);
  const splices = olds.map(() => new Splice(objects.length));
  const { bytes } = heap;
  for (let index = 0; index < objects.length; index++) {
    for (let at = 0; at < olds.length && !parsed[index]; at++) {
      if (olds[at].isMissing(index)) continue;
      const end = valueEnd(olds[at], index);
      const next = nextToken(end);
      splices[at].set(index, keyStart(olds[at], index), bytes[next] === COMMA ? nextToken(next + 1) : end);
    }
    for (const splice of splices) {
      if (splice.to[index] === 0 || bytes[splice.to[index]] === QUOTE) continue;
      const before = afterTokenBefore(startOfAdjacent(splices, index, splice.from[index]));
      if (bytes[before - 1] === COMMA) splice.from[index] = afterTokenBefore(before - 1);
    }
  }
  return splices;
}

/** Where the removed ranges begin that lead up to an address without a gap. */
function startOfAdjacent(splices: readonly Splice[], index: number, address: number): number {
  const before = splices.find(({ to }) => to[index] === address);
  return before ? startOfAdjacent(splices, index, before.from[index]) : address;
}

/** Replaces keys. A record in which a new name is in use, or a field moves to another object, is parsed. */
export function renamingSplices(
  { objects, find, parsed }: SpliceTarget,
  paths: readonly FieldPath[],
  names: readonly FieldPath[],
): Splice[] {
  const targets = paths.map((path, at) => renamedPath(path, names[at]));
  const columns = find([...paths, ...targets, ...paths.map((path) => [path.join(".")])]);
  return paths.map((path, at) => {
    const [old, taken, dotted] = [0, 1, 2].map((third) => columns[third * paths.length + at]);
    const isVacated = paths.some((other) => pathText(other) === pathText(targets[at]));
    const staysInObject = haveSameParent(path, targets[at]);
    const [start, end] = objects.arena.text(JSON.stringify(targets[at].at(-1)));
    const splice = new Splice(objects.length);
    for (let index = 0; index < objects.length; index++) {
      if (parsed[index] || old.isMissing(index)) continue;
      const isDotted = path.length > 1 && !dotted.isMissing(index);
      if (!staysInObject || isDotted || !(isVacated || taken.isMissing(index))) parsed[index] = 1;
      else splice.set(index, keyStart(old, index), keyEnd(old, index), start, end);
    }
    return splice;
  });
}
