import { expect, test } from "vitest";
import { millrace } from "../../support/command.js";

const run = (command, input) => millrace(command.split(" "), { input }).stdout;

test("--excel guards a formula after white space, and leaves numbers alone", () => {
  const input = [" =1+1", "\n=1+1", "\u00a0@x", " -5", "a=b", -1.5].map((a) => JSON.stringify({ a, b: 1 })).join("\n");
  expect(run("format-csv --excel --decimal-mark , --delimiter ; --from ndjson", input)).toBe(
    `\ufeffa;b\n' =1+1;1\n"'\n=1+1";1\n'\u00a0@x;1\n -5;1\na=b;1\n-1,5;1\n`,
  );
});

test.for([
  ["parse-csv --types auto then format-csv --decimal-mark ,", "v,n\nv1.2,1.50\nx,\n", 'v,n\nv1.2,"1,50"\nx,\n'],
  [
    "parse-csv --types auto --decimal-comma --null NA then set m=r.n/2 then format-tsv --decimal-mark .",
    "v;n\na,b;1.250,50\nx;NA\n",
    "v\tn\tm\na,b\t1250.50\t625.25\nx\tNA\t0\n",
  ],
  ["format-tsv --decimal-mark , --from ndjson", '{"s":"1.5","n":1.5,"l":[1.5]}\n', "s\tn\tl\n1.5\t1,5\t[1.5]\n"],
  ["format-csv --decimal-mark , --all-columns --from ndjson", '{"a":1}\n{"b":0.5}\n', 'a,b\n1,\n,"0,5"\n'],
])("--decimal-mark respells numbers and no text: %s", ([command, input, output]) => {
  expect(run(command, input)).toBe(output);
});
