import type { SchemaElement, SchemaTree } from "hyparquet";
import { type Fields, setField } from "../../core/values/fields.js";
import { parseExactly } from "../../core/values/parse-json.js";
import { hasIntegerKey } from "../../core/values/stringify.js";
import { unsupported } from "./errors.js";
import { annotationOf } from "./logical-types.js";

/** A top-level column of a file. */
export interface Field {
  /** Its schema with no annotations, and with names by position, so that the library gives just what is stored. */
  readonly bare: SchemaTree;
  readonly leaves: readonly Leaf[];
  /** Makes a new value, with lists and maps, of what the library assembled. A column of plain values needs none. */
  readonly build?: Build;
  readonly member: Member;
}

/** A top-level column, a member of a struct, or the item of a list. It has a slot in each row, struct or place in a list. */
export interface Member {
  readonly firstLeaf: Leaf;
  /** The lowest definition levels at which it, and the struct that holds it, are not null. */
  readonly level: number;
  readonly parentLevel: number;
  /** How many lists it is within, and the lowest definition level at which the innermost has an item. */
  readonly depth: number;
  readonly slotLevel: number;
  /** The item of a list. */
  readonly item?: Member;
  /** The members of a struct. */
  readonly members?: ReadonlyMap<string, Member>;
  /** Whether it consists only of primitive values, structs and lists, so that its JSON text can be made from its leaves. */
  readonly isPlain: boolean;
}

/** A column of primitive values, of which each row group has a chunk. */
export interface Leaf {
  /** The index of its chunk in a row group. */
  readonly index: number;
  readonly name: string;
  readonly element: SchemaElement;
  /** The bare schema, from the root down to it. */
  readonly path: SchemaTree[];
}

type Build = (stored: unknown) => unknown;

export function fieldsOf(root: SchemaTree): Map<string, Field> {
  const fields = new Map<string, Field>();
  let index = 0;
  for (const column of root.children) {
    const leaves: Leaf[] = [];
    const strip = (node: SchemaTree, position: number, above: SchemaTree[]): SchemaTree => {
      const { type, type_length, repetition_type } = node.element;
      const name = keyAt(position);
      const element = { name, type, type_length, repetition_type };
      const bare: SchemaTree = {
        element,
        count: node.count,
        children: [],
        path: [...above[above.length - 1].path, name],
      };
      const path = [...above, bare];
      if (node.children.length === 0)
        leaves.push({ index: index++, name: node.path.join("."), element: node.element, path });
      bare.children = node.children.map((child, at) => strip(child, at, path));
      return bare;
    };
    const bare = strip(column, 0, [{ ...root, element: { name: "", repetition_type: "REQUIRED" } }]);
    const { name } = column.element;
    if (fields.has(name)) throw unsupported(`a second column named ${name}`);
    const build = builderOf(column);
    const member = memberOf(column, { parentLevel: 0, depth: 0, slotLevel: 0 }, leaves);
    fields.set(name, { bare, leaves, member, build: build === unchanged ? undefined : build });
  }
  return fields;
}

type Within = Pick<Member, "parentLevel" | "depth" | "slotLevel">;

/** With `isOneItem`, a repeated node stands for one of its occurrences, and not for the list of them. */
function memberOf(node: SchemaTree, within: Within, leaves: readonly Leaf[], isOneItem = false): Member {
  const { element, children } = node;
  let first = node;
  while (first.children.length > 0) first = first.children[0];
  const isRepeated = element.repetition_type === "REPEATED";
  const level = within.parentLevel + +(element.repetition_type !== "REQUIRED" && !isRepeated);
  const place = { firstLeaf: leaves.find((leaf) => leaf.element === first.element) as Leaf, level, ...within };
  const list = (itemNode: SchemaTree, isItself: boolean): Member => {
    const inside = { parentLevel: level + 1, depth: within.depth + 1, slotLevel: level + 1 };
    const item = memberOf(itemNode, inside, leaves, isItself);
    return { ...place, item, isPlain: item.isPlain };
  };
  if (isRepeated && !isOneItem) return list(node, true);
  if (children.length === 0) return { ...place, isPlain: annotationOf(element) !== "JSON" };
  const collection = collectionOf(node);
  if (collection === "list") return list(children[0].children[0], false);
  if (collection === "legacy list") return list(children[0], true);
  if (annotationOf(element)) return { ...place, isPlain: false };
  const inStruct = { ...within, parentLevel: level };
  const members = new Map(children.map((child) => [child.element.name, memberOf(child, inStruct, leaves)]));
  // A record would have keys such as "2024" first, and the JSON text must not differ from that.
  const isPlain =
    !hasIntegerKey(Object.fromEntries(members)) && [...members.values()].every((member) => member.isPlain);
  return { ...place, members, isPlain };
}

const keyAt = (position: number): string => `f${position}`;
const unchanged: Build = (stored) => stored;

function builderOf(node: SchemaTree): Build {
  const build = itemBuilder(node);
  if (node.element.repetition_type === "REPEATED") return (items) => (items as unknown[]).map(build);
  return build === unchanged ? build : (stored) => (stored === null ? null : build(stored));
}

/** For one occurrence of a node, which is not null. */
function itemBuilder(node: SchemaTree): Build {
  const { element, children } = node;
  const annotation = annotationOf(element);
  if (children.length === 0) return annotation === "JSON" ? (text) => parseExactly(text as string) : unchanged;
  if (annotation === "VARIANT") {
    return () => {
      throw unsupported(`the type VARIANT of column ${node.path.join(".")}`);
    };
  }
  const collection = collectionOf(node);
  if (collection)
    return collection === "map" ? mapBuilder(children[0]) : listBuilder(children[0], collection !== "list");
  const members = children.map((child, at) => ({ name: child.element.name, key: keyAt(at), build: builderOf(child) }));
  return (stored) => {
    const struct: Fields = {};
    for (const { name, key, build } of members) setField(struct, name, build((stored as Fields)[key]));
    return struct;
  };
}

/**
 * What a group stands for, if it is not a struct. In a legacy list the repeated node is the item itself. The format's rules
 * of backward compatibility say when that is so.
 */
export function collectionOf({ element, children }: SchemaTree): "map" | "list" | "legacy list" | undefined {
  if (children.length !== 1 || children[0].element.repetition_type !== "REPEATED") return undefined;
  const annotation = annotationOf(element);
  const { element: repeated, children: members } = children[0];
  const isMap = annotation === "MAP" || annotation === "MAP_KEY_VALUE";
  if (isMap && members.length === 2 && members[0].children.length === 0) return "map";
  if (!isMap && annotation !== "LIST") return undefined;
  const isItem =
    members.length !== 1 ||
    members[0].element.repetition_type === "REPEATED" ||
    ["array", `${element.name}_tuple`].includes(repeated.name);
  return isItem ? "legacy list" : "list";
}

function listBuilder(repeated: SchemaTree, isItem: boolean): Build {
  const build = isItem ? itemBuilder(repeated) : builderOf(repeated.children[0]);
  return (stored) => (stored as { f0: Fields[] }).f0.map((item) => build(isItem ? item : item.f0));
}

function mapBuilder(entry: SchemaTree): Build {
  const build = builderOf(entry.children[1]);
  return (stored) => {
    const map: Fields = {};
    for (const { f0: key, f1: value } of (stored as { f0: Fields[] }).f0) setField(map, String(key), build(value));
    return map;
  };
}
