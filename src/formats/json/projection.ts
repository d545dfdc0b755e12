import type { FieldPath } from "../../core/values/fields.js";
import { OPEN_BRACE } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import {
  BASIC_ROW,
  NODE,
  NODE_CHILD,
  NODE_KEY,
  NODE_KEY_LENGTH,
  NODE_LENGTHS,
  NODE_SIBLING,
  NODE_SLOT,
  SLOT,
} from "../../kernels/layout.js";
import { copyBytes } from "../../kernels/scratch.js";

/** Builds a record with only some of its fields, from the row that begins at `words[at]`. */
type Builder = (block: { valueAt(at: number): unknown }, words: Int32Array, at: number) => unknown;

interface Tree {
  /** Whether the value is wanted for itself, and not just for its children. */
  whole: boolean;
  readonly children: Map<string, Tree>;
}

/** The fields of JSON records that the scanner is to find, so that the rest need not be built. */
export class Projection {
  /** The root of the tree in kernel memory. */
  readonly address: number;
  /** Words in a row, its slots included. */
  readonly stride: number;
  private readonly slots = new Map<string, number>();
  private readonly builders = new Map<readonly FieldPath[], Builder | undefined>();

  constructor(fields: readonly FieldPath[], allocate: (size: number) => number) {
    const keyBytes = fields.flat().reduce((sum, key) => sum + Buffer.byteLength(key), 0);
    const nodeBytes = (fields.flat().length + 1) * NODE * 4;
    this.address = allocate(nodeBytes + keyBytes);
    heap.bytes.fill(0, this.address, this.address + nodeBytes);
    this.store(treeOf(fields), [], { node: this.address, key: this.address + nodeBytes });
    this.stride = BASIC_ROW + this.slots.size * SLOT;
  }

  /** Where a field's slot is in a row, in words, if the scanner looks for it. */
  slotOf(path: FieldPath): number | undefined {
    return this.slots.get(JSON.stringify(path));
  }

  /** A builder for these fields, unless they take in the whole record or one that the scanner did not look for. */
  builder(fields: readonly FieldPath[]): Builder | undefined {
    if (!this.builders.has(fields)) {
      const found = fields.every((path) => this.slotOf(path));
      // Generated code gives each set of fields its own object shape and inline caches. Keys enter it only as JSON.
      const body = found && `let value; ${this.code(treeOf(fields), [], 0)} return value;`;
      const make = body && new Function("heap", `return (block, words, at) => { ${body} };`);
      this.builders.set(fields, make ? make(heap) : undefined);
    }
    return this.builders.get(fields);
  }

  /** Writes a node and all below it, and returns its address. */
  private store(tree: Tree, path: FieldPath, free: { node: number; key: number }): number {
    const node = free.node >> 2;
    free.node += NODE * 4;
    for (const [key, subtree] of tree.children) {
      const slot = BASIC_ROW + this.slots.size * SLOT;
      this.slots.set(JSON.stringify([...path, key]), slot);
      const child = this.store(subtree, [...path, key], free) >> 2;
      const bytes = Buffer.from(key);
      copyBytes(bytes, heap.bytes, free.key);
      heap.words[child + NODE_KEY] = free.key;
      heap.words[child + NODE_KEY_LENGTH] = bytes.length;
      heap.words[child + NODE_SLOT] = slot;
      heap.words[child + NODE_SIBLING] = heap.words[node + NODE_CHILD];
      heap.words[node + NODE_CHILD] = child << 2;
      heap.words[node + NODE_LENGTHS] |= 1 << bytes.length;
      free.key += bytes.length;
    }
    return node << 2;
  }

  /** Statements that leave in `value` what is wanted of the value in a slot. Only an object is built in part. */
  private code(tree: Tree, path: FieldPath, slot: number): string {
    const whole = `value = block.valueAt(at + ${slot});`;
    if (tree.whole) return whole;
    const object = `object${path.length}`;
    const members = [...tree.children].map(([key, subtree]) => {
      const childSlot = this.slotOf([...path, key]) ?? 0;
      const inner = this.code(subtree, [...path, key], childSlot);
      return `if (words[at + ${childSlot}] !== 0) { ${inner} ${object}[${JSON.stringify(key)}] = value; }`;
    });
    return `if (heap.bytes[words[at + ${slot}]] !== ${OPEN_BRACE}) { ${whole} }
      else { const ${object} = {}; ${members.join(" ")} value = ${object}; }`;
  }
}

/** Whether the scanner can look for a path. `__proto__` cannot be assigned, and a lone surrogate has no UTF-8. */
export function canProject(path: FieldPath): boolean {
  return path.length > 0 && path.every((key) => key !== "__proto__" && key.isWellFormed());
}

function treeOf(fields: readonly FieldPath[]): Tree {
  const root: Tree = { whole: false, children: new Map() };
  for (const path of fields) {
    let tree = root;
    for (const key of path) {
      const child = tree.children.get(key) ?? { whole: false, children: new Map() };
      tree.children.set(key, child);
      tree = child;
    }
    tree.whole = true;
  }
  return root;
}
