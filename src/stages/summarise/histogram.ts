import { Batch } from "../../core/batch/batch.js";
import { numbersIn } from "../../core/columns/numbers.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import { type Option, option, refuse } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { numberSyntaxOf } from "../../core/stage/field-syntax.js";
import { fieldsBehind, getField, isObject, requireField } from "../../core/values/fields.js";
import type { NumberSyntax } from "../../core/values/number-text.js";
import { numberBySyntax, numberHint } from "../../core/values/number-text.js";
import { subjectColumn } from "../strings/subject.js";
import { type Bin, Bins, type BinsState } from "./bins.js";

/** The most bars, and the longest. */
const MOST = 1000;

/**
 * Draws numbers, or the lengths of sequences, as lines of text with bars. Counts are exact, and memory is bounded.
 *
 * @example
 * await pipeline(fromFile("requests.ndjson"), parseNdjson(), histogram({ field: "ms" }), toStdout());
 */
export const histogram = defineStage({
  name: "histogram",
  summary: "Draw numbers, or the lengths of sequences, as bars",
  family: "Summarise",
  options: {
    field: option.field({ summary: "Draw the numbers in this field" }),
    bins: capped(option.integer({ summary: "The most bars; their edges are round numbers", min: 2, default: 20 })),
    width: capped(option.integer({ summary: "The characters in the longest bar", min: 1, default: 40 })),
  },
  examples: [
    {
      command: ["histogram", "--bins", "3", "--width", "4"],
      input: "3\n12\n15\n29\n",
      output: "  0..9  1  ██\n10..19  2  ████\n20..29  1  ██\n",
    },
    {
      command: ["histogram", "--width", "2", "--from", "fasta"],
      input: ">p\nAC\n>q\nGT\n>r\nACGT\n",
      output: "2  2  ██\n3  0\n4  1  █\n",
    },
  ],
  takes: "any",
  gives: "text",
  scales: "mergeable",
  needs: "pieces",
  traits: { givesFinishedText: true, namesFields: true },
  uses: ({ field = [] }) => fieldsBehind([field]),
  start({ field, bins: most, width }, context) {
    const bins = new Bins(most);
    /** The bases so far of a record in pieces. */
    let bases = 0;
    return {
      push(batch) {
        const sequences = batch.kind === "sequence" && !field ? subjectColumn(batch, field)?.column : undefined;
        for (let index = 0; sequences && index < batch.length; index++) {
          bases = (batch.opens ? 0 : bases) + sequences.byteLength(index);
          if (batch.closes) bins.add(bases);
        }
        // A first piece has the whole header. Bases, and text made of them, are refused there as no number.
        if (sequences || !batch.opens) return undefined;
        const syntax = numberSyntaxOf(field ?? [], context);
        const [column] = batch.spans([field ?? []]) ?? [];
        const values = column && numbersIn(column, syntax, () => true).values;
        if (values && !values.includes(Number.NaN)) {
          for (const value of values) bins.add(value);
          return undefined;
        }
        return batch.forEach((record) => {
          if (!isNamedNull(field ? getField(record, field) : record, syntax))
            bins.add(numberOf(field ? requireField(record, field) : record, syntax));
        });
      },
      save: () => bins.save(),
      load: (state: BinsState | null) => bins.load(state),
      end: () => Batch.of(draw(bins, width)),
    };
  },
});

function capped(kind: Option<number, number>): Option<number, number> {
  const parse = (given: unknown): number => {
    const value = kind.parse(given);
    return value <= MOST ? value : refuse(`at most ${MOST}`, given);
  };
  return { ...kind, schema: { ...kind.schema, maximum: MOST }, parse };
}

function isNamedNull(value: unknown, syntax: NumberSyntax): boolean {
  return typeof value === "string" && (syntax.null?.includes(value.trim()) ?? false);
}

function numberOf(value: unknown, syntax: NumberSyntax): number {
  const figure = typeof value === "string" ? numberBySyntax(value, syntax) : value;
  const number = typeof figure === "number" || typeof figure === "bigint" ? Number(figure) : Number.NaN;
  if (Number.isFinite(number)) return number;
  if (isObject(value) && typeof value.sequence === "string") return value.sequence.length;
  throw new DataError("NOT_A_NUMBER", `needs a finite number, but got ${describeValue(value)}`, {
    hint: isObject(value)
      ? "Name the field that holds the number with --field."
      : (numberHint(value, syntax) ??
        "To draw lengths, put length before it. To skip such records, add --on-error skip."),
  });
}

function draw(bins: Bins, width: number): string[] {
  const rows = bins.bins();
  const labels = rows.map((bin) => (bins.min === bins.max ? String(bins.min) : labelOf(bin, bins.isWhole)));
  const labelWidth = Math.max(...labels.map((label) => label.length));
  const tallest = Math.max(...rows.map(({ count }) => count));
  return rows.map(({ count }, index) => {
    // Rounding up keeps a lone outlier in sight.
    const bar = "█".repeat(Math.ceil((count * width) / tallest));
    return `${labels[index].padStart(labelWidth)}  ${String(count).padStart(String(tallest).length)}  ${bar}`.trimEnd();
  });
}

function labelOf({ from, to }: Bin, isWhole: boolean): string {
  if (!isWhole || !Number.isSafeInteger(from) || !Number.isSafeInteger(to)) return `[${from}, ${to})`;
  return to - from === 1 ? String(from) : `${from}..${to - 1}`;
}
