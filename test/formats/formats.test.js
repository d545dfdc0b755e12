import { describe, expect, test } from "vitest";
import { parseCsv, parseFastq, parseJson, parseNdjson, parseTsv } from "../../src/index.ts";
import { chunked, collect } from "../support/chunks.js";
import { folderWith, millrace } from "../support/command.js";

const run = (command, input, options) => millrace(command.split(" "), { input, ...options });
const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
const BIG = '{"n":9007199254740993}\n';
const READS = "@e\n\n+\n\n@f\nT\n+\n@\n";

// biome-ignore format: one case a line
test.each([
  ["null is a record", "count --from json", "[1,null,2]", "3\n"],
  ["objects in a row are read in turn", "count --from json", '{"a":1}\n{"a":2}\n', "2\n"],
  ["an empty table has no records", "count --from csv", "\n", "0\n"],
  ["big integers pass through map", "map ({n:r.n}) --from ndjson", BIG, BIG],
  ["big integers pass through pick", "pick n --from json --to ndjson", BIG, BIG],
  ["__proto__ is an ordinary key", "map ({...r}) --from json", '{"__proto__":{"x":1}}', '{"__proto__":{"x":1}}\n'],
  ["nesting may reach the limit", "parse-json --whole then count", nested(1024), "1\n"],
  ["an array of nothing is still JSON", "filter false --from json", "[1]", "[]\n"],
  ["skipped records leave valid JSON", "map 1/r --from json --to json --on-error skip", "[0,1,0,2,0]", "[\n1,\n0.5\n]\n"],
  ["an array is indented as a whole", "format-json --indent 1 --from json", '[{"a":[]},2]', '[\n {\n  "a": []\n },\n 2\n]\n'],
  ["exact numbers pass", "map r --from ndjson --exact-numbers", "0.10\n", "0.1\n"],
  ["long strings come as tokens", "json-tokens --chunks then head 1", '"abc"', '{"name":"startString"}\n'],
  ["nested values are JSON in a cell", "format-csv --from ndjson", '{"a":[1,2],"b":null}', 'a,b\n"[1,2]",\n'],
  ["a picked path names its column", "pick u.n --from ndjson --to csv", '{"u":{"n":1,"m":2}}', "u.n\n1\n"],
  ["formulas are disarmed for Excel", "format-csv --excel --from csv", "a,b,c\n=1,@x,-2\n", "\ufeffa,b,c\n'=1,'@x,-2\n"],
  ["tabs and line ends never break a row", "format-tsv --from ndjson", '{"a":"x\\ty\\n"}', "a\nx\\ty\\n\n"],
  ["unchanged rows keep their dialect", "head 1 --from csv", 'a;b\r\n"1";2\r\n3;4\r\n', 'a;b\n"1";2\n'],
  ["columns named by numbers keep their places", "map ({...r}) --from csv --to csv", "b,2,1\nx,y,z\n", "b,2,1\nx,y,z\n"],
  ["an empty column name cannot pass for a title's padding", "format-csv --from json", '{"a b":1,"":2}', 'a b,""\n1,2\n'],
  ["a table may have no header", "parse-csv --no-header --to ndjson", "1,2\n", '["1","2"]\n'],
  ["empty reads are kept", "head 9 --from fastq", READS, READS],
  ["qualities turn with their bases", "reverse-complement --from fastq", "@r\nAA\nC\n+\n12\n3\n", "@r\nGTT\n+\n321\n"],
])("%s", (_, command, input, stdout) => {
  expect(run(command, input)).toMatchObject({ status: 0, stdout });
});

// biome-ignore format: one case a line
test.each([
  ["a comment", "count --from json", "[1, // one\n2]", /--comments/],
  ["a trailing comma", "count --from json", '{"a":1,}', /--comments/],
  ["NaN", "count --from ndjson", '{"a":NaN}', /no NaN/],
  ["a Markdown fence", "count --from json", "```json\n1\n```\n", /Markdown/],
  ["a second array", "count --from json", "[1]\n[2]\n", /--from ndjson/],
  ["a misspelt path", "parse-json --path itms", '{"items":[]}', /items/],
  ["nesting past the limit", "count --from json", nested(1025), /1024/],
  ["nesting past the limit in a line", "count --from ndjson", nested(1025), /1024/],
  ["nesting past the limit among tokens", "json-tokens then count", nested(1025), /1024/],
  ["an element over the limit", "map r --from json --max-record 4", '[1,"abcdef"]', /--max-record/],
  ["a number beyond doubles", "map r --from json --to json", "[1e999]", /Infinity/],
  ["a cycle", "map (r.r=r) --from json --to json", "{}", /cycle/],
  ["a decimal that would change", "map r.n --from json --exact-numbers", '{"n":0.12345678901234567890}', /would become/],
  ["two records as one document", "format-json --whole --from json", "[1,2]", /--whole/],
  ["a column that the header lacks", "format-csv --from ndjson", '{"a":1}\n{"a":1,"b":2}', /"b".*no such column/],
  ["a ragged row", "count --from csv", "a,b\n1,2\n3\n", /3.*1 cell.*--rejects/s],
  ["an unclear title", "count --from csv", "x,y\na,b,c\nd,e,f\n", /--skip-lines/],
  ["a code page", "map r --from csv", Buffer.from("a\ncafé\n", "latin1"), /--encoding/],
  ["a forged FASTQ record", "format-fastq --from ndjson", '{"id":"a\\n@b","sequence":"A","quality":"I"}', /would start a new record/],
  ["a forged FASTA record", "format-fasta --from ndjson", '{"id":"a","description":"\\n>b","sequence":"A"}', /would start a new record/],
  ["FASTQ read as FASTA", "count --from fasta", READS, /--from fastq/],
])("%s is refused with its cause", (_, command, input, message) => {
  expect(run(command, input)).toMatchObject({ status: 3, stderr: expect.stringMatching(message) });
});

test("each CSV file has its own header and byte order mark", () => {
  const cwd = folderWith({ "a.csv": '\ufeff"k,1",v\nx,y', "é b.CSV": '\ufeffv;"k,1"\nq;p\n' });
  const { stdout } = millrace(["format-csv", "a.csv", "é b.CSV"], { cwd });
  expect(stdout).toBe('"k,1",v\nx,y\np,q\n');
});

test("a repeated column is kept, with a warning", () => {
  const { stdout, stderr } = run("format-ndjson --from csv", "k,k\n1,2\n");
  expect(stdout).toBe('{"k":"1","k_2":"2"}\n');
  expect(stderr).toContain("k_2");
});

test.each(["a,b\n1,2\n", '"a"\t"b"\n"1"\t"2"\n'])("CSV read as TSV gets a note: %j", (input) => {
  expect(run("count --from tsv", input)).toMatchObject({
    stdout: "1\n",
    stderr: expect.stringContaining("--from csv"),
  });
});

const CSV = "name,n\ncafé,1\nb,2\n";

describe.each([
  ["JSON", parseJson, '[\n{"k":"café"},\n2\n]\n'],
  ["NDJSON", parseNdjson, '{"k":"café"}\n2\n3\n'],
  ["CSV", parseCsv, CSV],
  ["TSV", parseTsv, CSV.replaceAll(",", "\t")],
  ["FASTQ", parseFastq, "@r café\nAC\n+\n@I\n"],
])("%s gives the same records", (_, reader, clean) => {
  test.each([
    ["with a byte order mark", `\ufeff${clean}`],
    ["in UTF-16", Buffer.from(`\ufeff${clean}`, "utf16le")],
    ["in big-endian UTF-16 with no mark", Buffer.from(clean, "utf16le").swap16()],
    ["with CRLF", clean.replaceAll("\n", "\r\n")],
    ["with mixed endings", clean.replace("\n", "\r\n")],
    ["with CR", clean.replaceAll("\n", "\r")],
    ["with no last line end", clean.trimEnd()],
    ["with a last Ctrl-Z", `${clean}\x1a`],
  ])("%s", async (_, saved) => {
    expect(await collect(chunked(saved, [3]), reader())).toEqual(await collect(chunked(clean), reader()));
  });
});

test.each([
  ...[";", "\t", "|"].map((sign) => [`with ${JSON.stringify(sign)} between cells`, CSV.replaceAll(",", sign)]),
  ["under Excel's sep= line", `sep=;\n${CSV.replaceAll(",", ";")}`],
  ["with empty rows", `\n${CSV},\n\n`],
  ["with blanks around the names", CSV.replace("name,n", " name , n")],
  ["under a title", `Sales by name\n\n${CSV}`],
])("CSV gives the same records %s", async (_, saved) => {
  expect(await collect(chunked(saved, [3]), parseCsv())).toEqual(await collect(chunked(CSV), parseCsv()));
});
