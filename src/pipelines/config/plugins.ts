import { UsageError } from "../../core/errors/errors.js";
import { definitionOf } from "../../core/stage/define-stage.js";
import type { StageDefinition } from "../../core/stage/definition.js";
import { isObject } from "../../core/values/fields.js";
import type { FormatEntry } from "../../formats/define-format.js";
import { entryOfFormat } from "../../formats/define-format.js";
import { loadModule, otherCopyBeside } from "../../io/process/modules.js";

/** What some modules add to a pipeline. */
export interface Plugins {
  readonly stages: readonly StageDefinition[];
  readonly formats: readonly FormatEntry[];
}

/** The stages and formats that a module exports, alone or in lists. Each stage is marked with where it came from. */
export async function loadPlugin(module: string): Promise<Plugins> {
  // The module, its exports, and two levels more: a CommonJS module's exports may be members of its default one.
  const all = [...new Set(within(await loadModule(module), 3))];
  const formats = all
    .flatMap((value) => entryOfFormat(value) ?? [])
    .map(({ reader, writer, ...format }) => ({
      ...format,
      reader: reader && definedIn(module, reader),
      writer: writer && definedIn(module, writer),
    }));
  const stages = [
    ...formats.flatMap(({ reader = [], writer = [] }) => [reader, writer].flat()),
    ...all.flatMap((value) => definitionOf(value) ?? []).map((definition) => definedIn(module, definition)),
  ];
  if (stages.length > 0) return { stages, formats };
  const other = otherCopyBeside(module);
  const hint = other
    ? `If it makes them with the Millrace in ${other}, run that one, as with npx millrace.`
    : "Export what defineStage or defineFormat returns.";
  throw new UsageError("BAD_PLUGIN", `${module} exports no stage or format`, { hint });
}

function within(value: unknown, depth: number): unknown[] {
  const isList = Array.isArray(value) || (isObject(value) && !ArrayBuffer.isView(value) && !entryOfFormat(value));
  return isList && depth > 0 ? Object.values(value).flatMap((member) => within(member, depth - 1)) : [value];
}

function definedIn(module: string, definition: StageDefinition): StageDefinition {
  return { ...definition, dependencies: { ...definition.dependencies, module } };
}
