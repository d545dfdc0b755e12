import { type Option, option } from "../../core/options/option.js";
import type { Givens } from "../../core/options/options.js";
import { decodingOptions } from "../../io/encoding/options.js";

/** What every reader takes, so that it can be told these when it runs alone. In a pipeline they override the run's. */
export const readerOptions: typeof decodingOptions & {
  maxRecord: Option<number | string, number | undefined>;
} = {
  ...decodingOptions,
  maxRecord: option.size({ summary: "The most that one record may take where it is held whole (256 MiB)" }),
};

export type ReaderOptions = Givens<typeof readerOptions>;

export const exactNumbers: Option<boolean, boolean> = option.flag({
  summary: "Refuse a JSON number that would be rounded when a stage rebuilds it",
});
