import type { Document, Scalar } from "yaml";
import { library } from "../../core/library.js";

/** A value that a comment follows, where the `#` was probably meant as part of the value. */
export interface CutValue {
  /** Where the `#` is in the file. */
  readonly offset: number;
  /** The `#` and the word after it. */
  readonly word: string;
}

const COMMENT_WITHOUT_SPACE = /([ \t]*)(#+[^\s#]\S{0,30})/y;

/** Finds unquoted values such as `order #123`, of which YAML keeps only `order`. A test would show its own by failing. */
export function cutValuesIn(document: Document, text: string): CutValue[] {
  const yaml = library<typeof import("yaml")>("yaml");
  const found: CutValue[] = [];
  const hasKey = (node: unknown, key: string): boolean => yaml.isPair(node) && String(node.key) === key;
  yaml.visit(document, {
    Pair: (_, pair, ancestors) => (ancestors.length === 2 && hasKey(pair, "tests") ? yaml.visit.SKIP : undefined),
    Scalar(role, scalar, ancestors): void {
      const isStageName = typeof role === "number" && hasKey(ancestors.at(-2), "stages");
      const cut = role === "key" || isStageName ? undefined : commentAfter(scalar, text);
      if (cut) found.push(cut);
    },
  });
  return found;
}

function commentAfter({ type, range, value }: Scalar, text: string): CutValue | undefined {
  if (type !== "PLAIN" || !range) return undefined;
  COMMENT_WITHOUT_SPACE.lastIndex = range[1];
  const [, space, word] = COMMENT_WITHOUT_SPACE.exec(text) ?? [];
  if (word === undefined) return undefined;
  // After a number or a boolean, as in `head: 5 #enough`, a word is a comment.
  const isComplete = (typeof value === "number" || typeof value === "boolean") && !/^#\d/.test(word);
  return isComplete ? undefined : { offset: range[1] + space.length, word };
}
