import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/command.js";

// Each name here is a promise to users. Add one on purpose, and take none away.
const VALUES = `
  Batch DataError IoError MillraceError NoAnswerError UsageError allEqual ascending attempt batch call count create
  extract multiline parseLog
  convert formatMarkdown formatTable
  locate translate
  assert validate cast formatTime
  pair toMates trim
  describe drop flatten join rename sample set
  defineFormat defineStage dropEmpty exec filter flatMap formatCsv formatFasta formatFastq formatJson formatLines formatNdjson
  formatParquet formatTsv fromFile fromStdin fromTape fromUrl fromValues grep group head highland histogram index jsonTokens keepEmpty
  length lines listTape map mapAsync nth openIndex option parseCsv parseFasta parseFastq parseJson parseNdjson
  parseParquet parseTsv pick pipeline range records reduce reverseComplement route runConfig seqStats size sort split tail tee
  summarise summarize template throttle toFile toFiles toStdout toTape tokenize unique
`.match(/\w+/g);

const TYPES = `
  AttemptOptions BadRecord BranchOptions CallOptions Caught ExecOptions FastaRecord FastqRecord Format FormatDefinition FromTapeOptions
  AccessRecord SyslogRecord
  MotifHit TranslateOptions
  Pair TrimOptions
  FieldDescription JoinOptions SampleOptions
  HighlandStream Hit Hits IndexOptions JsonToken ListTapeOptions Params Report RouteOptions RunOptions SearchIndex
  SearchOptions SequenceStats Sink SortOptions Source Stage StageContext StageDefinition StageReport Step TapeFile
  ToTapeOptions
`.match(/\w+/g);

/** The names that a declaration file exports, through any `export *`. */
function declaredIn(path) {
  const text = readFileSync(path, "utf8");
  const listed = [...text.matchAll(/^export (?:type )?\{([^}]*)\}/gm)].flatMap(
    ([, list]) => list.match(/\w+(?=\s*(,|$))/g) ?? [],
  );
  const own = text.matchAll(/^export (?:declare |abstract )*(?:const|function|class|interface|type|enum) (\w+)/gm);
  const starred = [...text.matchAll(/^export (?:type )?\* from "(.*)\.js"/gm)];
  return [
    ...listed,
    ...[...own].map(([, name]) => name),
    ...starred.flatMap(([, file]) => declaredIn(join(dirname(path), `${file}.d.ts`))),
  ];
}

test.each([
  ["module", 'await import("millrace")'],
  ["commonjs", 'require("millrace")'],
])("a %s script gets the intended values and no others", (type, load) => {
  const script = `console.log(Object.keys(${load}).join(" "))`;
  const printed = execFileSync(process.execPath, [`--input-type=${type}`, "-e", script], { cwd: ROOT });
  expect(String(printed).trim().split(" ").sort()).toEqual(VALUES.toSorted());
});

test("the declarations name those values, the intended types and no others", () => {
  const declared = new Set(declaredIn(join(ROOT, "dist/types/index.d.ts")));
  expect([...declared].sort()).toEqual([...VALUES, ...TYPES].sort());
});
