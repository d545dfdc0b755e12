/** `npm test` tries a sample of the costliest cases, to stay quick. CI sets MILLRACE_THOROUGH, and tries them all. */
export const IS_THOROUGH = Boolean(process.env.MILLRACE_THOROUGH || process.env.MILLRACE_FUZZ);

const ONE_IN = 4;

/** Some of a table of cases, spread over it. The first is always among them. */
export function sampled(cases) {
  return IS_THOROUGH ? cases : cases.filter((_, index) => index % ONE_IN === 0);
}

/** How many of a number of generated cases to try. */
export function scaled(count) {
  return IS_THOROUGH ? count : Math.ceil(count / ONE_IN);
}
