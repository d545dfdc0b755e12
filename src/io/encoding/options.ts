import { type Option, option } from "../../core/options/option.js";
import { encodingOption } from "./encodings.js";

const LINE_ENDINGS = ["auto", "lf", "crlf", "cr"] as const;

type LineEnding = (typeof LINE_ENDINGS)[number];

/** The options that say how bytes become text. Each is a setting of the run, and an option of every reader. */
export const decodingOptions: {
  encoding: typeof encodingOption;
  lineEnding: Option<LineEnding, LineEnding | undefined>;
} = {
  encoding: encodingOption,
  lineEnding: option.choice(LINE_ENDINGS, {
    summary: "The input's line ending: lf or crlf (a lone CR is data), cr (it ends a line), or auto (the default)",
  }),
};
