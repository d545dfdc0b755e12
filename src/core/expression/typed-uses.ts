import type { AnyNode } from "acorn";
import { type FieldPath, pathText } from "../values/fields.js";
import { truthTests } from "./conditions.js";
import type { Params } from "./expression.js";
import { Reads } from "./reads.js";
import type { CodeSyntax } from "./syntax.js";
import { keyOf, nodesIn, pathOf } from "./syntax.js";

/** A use of fields whose result is wrong if they have another type than the code expects. */
export interface TypedUse {
  /**
   * - `number`: the field is added to a number, or tested for strict equality with one.
   * - `boolean`: it is tested for strict equality with `true` or `false`.
   * - `text`: it is tested for strict equality with `text`, which spells a number or a boolean.
   * - `truth`: only whether it is truthy is used.
   * - `sum` and `order`: it is added to or compared with another field, or with `text`.
   * - `conversion`: JavaScript converts it to a number, which works only for plain digits.
   * - `numberRule` and `textRule`: a JSON Schema has the keyword `text` for it, which passes values of other types.
   */
  readonly kind: "number" | "boolean" | "text" | "truth" | "sum" | "order" | "conversion" | "numberRule" | "textRule";
  readonly fields: readonly FieldPath[];
  /** The text that the field is compared with. */
  readonly text?: string;
}

const ORDERING = ["<", "<=", ">", ">="];
const STRICT = ["===", "!=="];
const ARITHMETIC = ["-", "*", "/", "%", "**"];
/** As JavaScript prints them, so `007` is not among them. */
const NUMBER_OR_BOOLEAN = /^(?:true|false|-?(?:0|[1-9]\d*)(?:\.\d+)?)$/;

/** The uses that some code makes of fields. `initial` is the first value of `acc`, where there is one. */
export function typedUses(syntax: CodeSyntax, params: Params, initial: unknown): TypedUse[] {
  const finder = new UseFinder(syntax, params, initial);
  const nodes = nodesIn(syntax.body);
  const uses = [...nodes.flatMap((node) => finder.usesIn(node)), ...finder.truthUses()];
  const namesOf = (some: readonly TypedUse[]): string[] => some.flatMap(({ fields }) => fields.map(pathText));
  const typeTested = nodes.flatMap((node) => finder.typeTestedBy(node)).map(pathText);
  const inspected = nodes.flatMap((node) => finder.inspectedBy(node)).map(pathText);
  const asText = namesOf(uses.filter(({ kind }) => kind === "text"));
  const asTyped = namesOf(uses.filter(({ kind }) => kind === "number" || kind === "boolean"));
  // Code that tests a field's type, or compares it with both 9 and "9", allows for either.
  const handled = [...typeTested, ...asText.filter((name) => asTyped.includes(name))];
  const isHandled = (use: TypedUse): boolean =>
    namesOf([use]).some((name) => handled.includes(name) || (use.kind === "conversion" && inspected.includes(name)));
  return [...new Map(uses.map((use) => [JSON.stringify(use), use])).values()].filter((use) => !isHandled(use));
}

class UseFinder {
  private readonly record: Reads;
  private readonly given: Reads;

  constructor(
    private readonly syntax: CodeSyntax,
    private readonly params: Params,
    private readonly initial: unknown,
  ) {
    this.record = new Reads(syntax, syntax.record);
    this.given = new Reads(syntax, syntax.params);
  }

  usesIn(node: AnyNode): TypedUse[] {
    switch (node.type) {
      case "BinaryExpression":
        return [
          ...this.operated(node.operator, node.left, node.right),
          ...this.operated(node.operator, node.right, node.left),
        ];
      case "AssignmentExpression":
        return node.operator === "+=" ? this.operated("+", node.right, node.left) : [];
      case "SwitchStatement":
        return this.matched(
          node.discriminant,
          node.cases.flatMap(({ test }) => (test ? [this.exampleOf(test)] : [])),
        );
      case "CallExpression": {
        const { callee } = node;
        const isSearch = callee.type === "MemberExpression" && /^(?:includes|indexOf|has)$/.test(keyOf(callee) ?? "");
        const items = isSearch ? this.exampleOf(callee.object) : undefined;
        return Array.isArray(items) ? this.matched(node.arguments[0], items) : [];
      }
      default:
        return [];
    }
  }

  /** Code that reads a field again, as `r.n ? Number(r.n) : null` does, tests only whether the cell is empty. */
  truthUses(): TypedUse[] {
    return truthTests(this.syntax)
      .flatMap((node) => this.fieldsOf([node]))
      .filter((field) => !this.record.isReadAgain(field))
      .map((field) => ({ kind: "truth", fields: [field] }));
  }

  typeTestedBy(node: AnyNode): FieldPath[] {
    return node.type === "UnaryExpression" && node.operator === "typeof" ? this.fieldsOf([node.argument]) : [];
  }

  /** The fields whose spelling a call examines, as `r.time.endsWith("ms")` and `isNaN(r.time)` do. */
  inspectedBy(node: AnyNode): FieldPath[] {
    if (node.type !== "CallExpression") return [];
    const { callee } = node;
    const name = callee.type === "MemberExpression" ? keyOf(callee) : callee.type === "Identifier" && callee.name;
    if (!/^(?:isNaN|isFinite|test|match|includes|startsWith|endsWith)$/.test(name || "")) return [];
    const operands = [...node.arguments, ...(callee.type === "MemberExpression" ? [callee.object] : [])];
    return this.fieldsOf(operands.map((operand) => convertedBy(operand) ?? operand));
  }

  private operated(operator: string, one: AnyNode, other: AnyNode): TypedUse[] {
    const isOrdering = ORDERING.includes(operator);
    const [converted] = isOrdering ? this.fieldsOf([convertedBy(one)]) : [];
    if (converted) return [{ kind: "conversion", fields: [converted] }];
    const [[field], [second], example] = [this.fieldsOf([one]), this.fieldsOf([other]), this.exampleOf(other)];
    if (!field) return [];
    const use = (kind: TypedUse["kind"], more: Partial<TypedUse> = {}): TypedUse[] => [
      { kind, fields: [field], ...more },
    ];
    if (ARITHMETIC.includes(operator)) return use("conversion");
    if (STRICT.includes(operator)) return this.matched(one, [example]);
    if (operator !== "+" && !isOrdering) return [];
    if (second) return use(isOrdering ? "order" : "sum", { fields: [field, second].sort() });
    if (isNumber(example)) return use(isOrdering ? "conversion" : "number");
    return isOrdering && typeof example === "string" && this.given.pathOf(other) ? use("order", { text: example }) : [];
  }

  /** The use of a field that is tested for strict equality with each of some values. */
  private matched(node: AnyNode | undefined, values: readonly unknown[]): TypedUse[] {
    const fields = this.fieldsOf([node]);
    if (fields.length === 0 || values.length === 0) return [];
    if (values.every(isNumber)) return [{ kind: "number", fields }];
    if (values.every((value) => typeof value === "boolean")) return [{ kind: "boolean", fields }];
    const isTypedText = values.every((value) => typeof value === "string" && NUMBER_OR_BOOLEAN.test(value));
    return isTypedText ? [{ kind: "text", fields, text: String(values[0]) }] : [];
  }

  /** The fields that some of these nodes are. */
  private fieldsOf(nodes: readonly (AnyNode | undefined)[]): FieldPath[] {
    return nodes.flatMap((node) => {
      // A default does not change the type of a field that is there.
      if (node?.type === "LogicalExpression" && node.operator !== "&&") return this.fieldsOf([node.left]);
      const path = this.record.pathOf(node);
      return path?.length ? [path] : [];
    });
  }

  /** A value of the type that a node is known to give. A set is given as an array. */
  private exampleOf(node: AnyNode): unknown {
    const [param, accPath] = [this.given.pathOf(node), pathOf(node, "acc")];
    if (param) return param.length === 1 ? this.params[param[0]] : undefined;
    if (accPath) return accPath.length === 0 ? (this.initial ?? 0) : Object(this.initial)[accPath[0]];
    if (node.type === "Literal") return node.value;
    if (node.type === "ArrayExpression") return node.elements.map((item) => item && this.exampleOf(item));
    if (node.type === "NewExpression" && pathOf(node.callee, "Set") && node.arguments[0])
      return this.exampleOf(node.arguments[0]);
    if (node.type === "LogicalExpression") {
      // A default stands only for a parameter that has no value.
      const given = node.operator !== "&&" && this.given.pathOf(node.left) ? this.exampleOf(node.left) : undefined;
      const fallback = this.fieldsOf([node]).length === 0 ? this.exampleOf(node.right) : undefined;
      return given ?? (typeof fallback === "string" && !this.given.pathOf(node.left) ? undefined : fallback);
    }
    if (node.type === "BinaryExpression" && node.operator === "+")
      return isNumber(this.exampleOf(node.left)) && isNumber(this.exampleOf(node.right)) ? 0 : undefined;
    if (node.type === "CallExpression" && node.callee.type === "MemberExpression" && keyOf(node.callee) === "split") {
      const [text, separator] = [node.callee.object, ...node.arguments].map((part) => this.exampleOf(part));
      return typeof text === "string" && typeof separator === "string" ? text.split(separator) : undefined;
    }
    return givesNumber(node) ? 0 : undefined;
  }
}

/** The operand of `Number(x)` or `+x`. */
function convertedBy(node: AnyNode): AnyNode | undefined {
  if (node.type === "UnaryExpression" && node.operator === "+") return node.argument;
  return node.type === "CallExpression" && pathOf(node.callee, "Number")?.length === 0 ? node.arguments[0] : undefined;
}

function isNumber(value: unknown): boolean {
  return typeof value === "number" || typeof value === "bigint";
}

function givesNumber(node: AnyNode): boolean {
  if (node.type === "UnaryExpression") return node.operator === "-" || node.operator === "+";
  if (node.type === "BinaryExpression") return ARITHMETIC.includes(node.operator);
  if (node.type !== "CallExpression") return false;
  const isConversion = ["Number", "parseInt", "parseFloat"].some((name) => pathOf(node.callee, name)?.length === 0);
  return isConversion || pathOf(node.callee, "Math") !== undefined;
}
