import type { Stage } from "../core/streams/stage.js";

// The record types of the stages whose results follow from the field names that they are given. Wherever the names
// or the input's type are not known at compile time, the types widen to `unknown` rather than guess.

export type Names = string | readonly string[];
export type Trim<Text> = Text extends ` ${infer Rest}` | `${infer Rest} ` ? Trim<Rest> : Text;
export type Split<Text> = Text extends `${infer First},${infer Rest}` ? Trim<First> | Split<Rest> : Trim<Text>;

/** The union of the names in `"a,b"` or `["a", "b"]`. It is `string` if they are not literals. */
export type NamesIn<Given> = Given extends readonly (infer Name)[] ? Name : Split<Given>;

/** Merges an intersection into one object type, which is how an editor then shows it. */
export type Merge<T> = { [Key in keyof T]: T[Key] } & {};

type FirstKey<Path> = Path extends `${infer Key}.${string}` ? Key : Path;
type PathsBelow<Path, Key> = Path extends `${Key & string}.${infer Rest}` ? Rest : never;

/** The top-level keys that some paths select. A key that has the whole path as its name wins. */
type TopKeys<T, Path> = Path extends keyof T ? Path : FirstKey<Path>;

/** The keys that may be absent from the result: their parent may be missing, or no path below them is certain. */
type UncertainKeys<T, Path> = {
  [Key in TopKeys<T, Path> & keyof T]-?: string extends keyof T
    ? Key
    : Key extends Path
      ? never
      : T[Key] extends object
        ? Record<never, never> extends Picked<T[Key], PathsBelow<Path, Key>>
          ? Key
          : never
        : Key;
}[TopKeys<T, Path> & keyof T];

type PickedValue<T, Key extends keyof T, Path> = Key extends Path
  ? T[Key]
  : Picked<NonNullable<T[Key]>, PathsBelow<Path, Key>>;

type Picked<T, Path> = unknown extends T
  ? { [Key in FirstKey<Path> & string]?: unknown }
  : T extends readonly unknown[] | string | number | bigint | boolean | null | undefined
    ? Picked<unknown, Path>
    : Merge<
        {
          [Key in keyof T as Key extends Exclude<TopKeys<T, Path>, UncertainKeys<T, Path>> ? Key : never]: PickedValue<
            T,
            Key,
            Path
          >;
        } & { [Key in UncertainKeys<T, Path> & keyof T]?: PickedValue<T, Key, Path> } & {
          [Key in Exclude<TopKeys<T, Path>, keyof T> & string]?: unknown;
        }
      >;

/** Whether some names are not literals, or use the `\.` escape, which the types do not parse. */
export type AreOpaque<Name> = string extends Name
  ? true
  : [Extract<Name, `${string}\\${string}`>] extends [never]
    ? false
    : true;

type PickResult<In, Name> = AreOpaque<Name> extends true ? Record<string, unknown> : Picked<In, Name>;

/**
 * The type of `pick`. Its result has the named fields of the input's type. `Out` is a type parameter with a default, so
 * that `pick<Row>(...)` or an annotation on the variable can name the result instead.
 */
export interface PickFunction {
  <In, const Fields extends Names, Out = PickResult<In, NamesIn<Fields>>>(
    fields: Fields,
    options?: object,
  ): Stage<In, Out>;
  <Out = unknown>(fields: Names, options?: object): Stage<unknown, Out>;
}

/** An integer beyond 2^53 is a `bigint`. */
type Figure = number | bigint;

/** The value that each measure gives. It is `null` for a group in which no record has the field. */
interface MeasureValues {
  sum: Figure;
  min: Figure | null;
  max: Figure | null;
  mean: number | null;
  median: Figure | null;
  stddev: number | null;
  distinct: number;
  first: unknown;
  last: unknown;
  quantile: Figure | null;
}

/** The options of `group` and `summarise`: for each measure, one field or a list of them. */
export type Measures = { readonly [Measure in keyof MeasureValues]?: Names } & {
  readonly window?: string;
  readonly time?: string;
  readonly late?: string;
};

type ValueAt<T, Path> = unknown extends T
  ? unknown
  : Path extends keyof T
    ? T[Path]
    : Path extends `${infer Key extends keyof T & string}.${infer Rest}`
      ? ValueAt<NonNullable<T[Key]>, Rest>
      : unknown;

type Digit = "0" | "1" | "2" | "3" | "4" | "5" | "6" | "7" | "8" | "9";

/** `0.95` is `95`, `0.5` is `50` and `0.05` is `5`. Any other fraction is left open. */
type Percent<Fraction> = Fraction extends `0.${infer Tens extends Digit}${infer Units extends Digit | ""}`
  ? `${Tens extends "0" ? "" : Tens}${Units extends "" ? "0" : Units}`
  : string;

type MeasureKey<Measure, Name> = Measure extends "quantile"
  ? Name extends `${infer Field}:${infer Fraction}`
    ? `${Field}_p${Percent<Fraction>}`
    : `${string}_p${string}`
  : `${Name & string}_${Measure & string}`;

/** One `{ key, value }` for each field that the measures add. */
type MeasureEntries<In, Given> = {
  [Measure in keyof Given & keyof MeasureValues]-?: NamesIn<NonNullable<Given[Measure]>> extends infer Name
    ? Name extends string
      ? {
          key: MeasureKey<Measure, Name>;
          value: Measure extends "first" | "last"
            ? unknown extends ValueAt<In, Name>
              ? unknown
              : NonNullable<ValueAt<In, Name>> | null
            : MeasureValues[Measure];
        }
      : never
    : never;
}[keyof Given & keyof MeasureValues];

type FromEntries<Entry> = {
  [Each in Entry as Each extends { key: infer Key extends string } ? Key : never]: Each extends { value: infer Value }
    ? Value
    : never;
};

type Summary<In, Given> = (Given extends { window: string } ? { window: string } : unknown) & {
  count: number;
} & FromEntries<MeasureEntries<In, Given>>;

/** The whole record as a key, and a key named `count`, are both called `value`. */
type Keys<In, Name> =
  AreOpaque<Name> extends true
    ? Record<string, unknown>
    : {
        [Key in Name & string as Key extends "." | "count" ? "value" : Key]: Key extends "."
          ? In
          : Exclude<ValueAt<In, Key>, undefined>;
      };

/** Refuses a misspelt measure, which a type parameter's constraint alone would let through. */
type OnlyMeasures<Given> = Given & Record<Exclude<keyof Given, keyof Measures>, never>;

/** The type of `group`. Its result has the keys, `count` and the measures, unless it is named as for `pick`. */
export interface GroupFunction {
  <
    In,
    const Fields extends Names,
    const Given extends Measures = Record<never, never>,
    Out = Merge<Keys<In, NamesIn<Fields>> & Summary<In, Given>>,
  >(
    fields: Fields,
    options?: OnlyMeasures<Given>,
  ): Stage<In, Out>;
  <Out = unknown>(fields: Names, options?: Measures): Stage<unknown, Out>;
}

/** The type of `summarise`, which is `group` with no keys. */
export interface SummariseFunction {
  <In, const Given extends Measures, Out = Merge<Summary<In, Given>>>(options: OnlyMeasures<Given>): Stage<In, Out>;
  <Out = { count: number }>(options?: Measures): Stage<unknown, Out>;
}
