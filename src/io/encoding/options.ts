import { encodingOption } from "./encodings.js";

/** The options that say how bytes become text. Each is a setting of the run, and an option of every reader. */
export const decodingOptions = {
  encoding: encodingOption,
};
