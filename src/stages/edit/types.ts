import type { Params } from "../../core/expression/expression.js";
import type { Stage } from "../../core/streams/stage.js";
import type { AreOpaque, Merge, Names, NamesIn, Split, Trim } from "../record-types.js";

// The record types of the stages that edit fields. As for `pick`, they widen to `unknown` rather than guess.

type Loose = Record<string, unknown>;
type Known<In> = unknown extends In ? Loose : In;
type Without<In, Name> = { [Key in keyof In as Key extends Name ? never : Key]: In[Key] };

type Assigned<In, Text> = Text extends `${infer Name}=${string}`
  ? Name extends `${string}${"." | '"'}${string}`
    ? Loose
    : Merge<Without<Known<In>, Trim<Name>> & Record<Trim<Name>, unknown>>
  : Loose;

/** The type of `set`. Given functions, its result has the types that they return. */
export interface SetFunction {
  <In, Values extends object>(
    fields: { readonly [Name in keyof Values]: string | ((record: In, params: Params) => Values[Name]) },
  ): Stage<In, Merge<Without<Known<In>, keyof Values> & Values>>;
  <In, const Text extends string, Out = Assigned<In, Text>>(assignment: Text): Stage<In, Out>;
}

type Below<Path, Key> = Path extends `${Key & string}.${infer Rest}` ? Rest : never;

type Dropped<T, Path> = [Path] extends [never]
  ? T
  : T extends readonly unknown[]
    ? T
    : T extends object
      ? { [Key in keyof T as Key extends Path ? never : Key]: Dropped<T[Key], Below<Path, Key>> }
      : T;

/** The type of `drop`. */
export type DropFunction = <
  In,
  const Fields extends Names,
  Out = AreOpaque<NamesIn<Fields>> extends true ? Loose : Dropped<Known<In>, NamesIn<Fields>>,
>(
  fields: Fields,
) => Stage<In, Out>;

type Pairs<Given> = Given extends string
  ? {
      [Pair in Split<Given> & string as Pair extends `${infer Old}=${string}`
        ? Trim<Old>
        : Pair]: Pair extends `${string}=${infer New}` ? Trim<New> : string;
    }
  : Given;

type Renamed<In, To> = string extends keyof To | keyof In | To[keyof To]
  ? Loose
  : [Exclude<keyof To, keyof In>] extends [never]
    ? { [Key in keyof In as Key extends keyof To ? To[Key] & string : Key]: In[Key] }
    : Loose;

/** The type of `rename`. */
export type RenameFunction = <
  In,
  const Given extends string | Readonly<Record<string, string>>,
  Out = Renamed<Known<In>, Pairs<Given>>,
>(
  names: Given,
) => Stage<In, Out>;

/** One `{ key, value }` for each field of the flattened record. An object that may be absent gives optional values. */
type Leaves<T, Prefix extends string, Absent = never> = {
  [Key in keyof T & string]: NonNullable<T[Key]> extends readonly unknown[] | Date | string | number | bigint | boolean
    ? { key: `${Prefix}${Key}`; value: T[Key] | Absent }
    : NonNullable<T[Key]> extends Loose
      ? Leaves<NonNullable<T[Key]>, `${Prefix}${Key}.`, T[Key] extends object ? Absent : undefined>
      : { key: `${Prefix}${Key}${string}`; value: unknown };
}[keyof T & string];

type Flattened<In> = string extends keyof In
  ? Loose
  : {
      [Leaf in Leaves<In, ""> as Leaf extends { key: infer Key extends string } ? Key : never]: Leaf extends {
        value: infer Value;
      }
        ? Value
        : never;
    };

/** The type of `flatten`. */
export type FlattenFunction = <In, Out = Flattened<Known<In>>>() => Stage<In, Out>;
