import { describe, expect, test } from "vitest";
import { filter, formatCsv, formatTsv, group, map, parseCsv, parseTsv, pick } from "../../../src/index.ts";
import { chunked, collect, MIB, outcome, written } from "../../support/chunks.js";
import { millrace } from "../../support/command.js";

/** The table as `name|name`, then a line for each record, and the notes. */
async function read(text, stages, options = {}) {
  const notes = [];
  const records = await collect(chunked(text), ...stages, { onNote: (note) => notes.push(note), ...options });
  const rows = [Object.keys(records[0] ?? {}), ...records.map(Object.values)];
  return { table: rows.map((row) => row.join("|")).join("\n"), notes: notes.join("\n") };
}

const AB = "a|b\n1|2\n3|4";

test.for([
  ["a delimiter after each row", "a;b\n1;2;\n3;4;\n", AB, /end of each row/],
  ["a delimiter after the header", "a;b;\r\n1;2\r\n3;4\r\n", AB, /end of the header/],
  ["settings above the table", "Device,X1\nRate,5\nt,v,w\n1,2,3\n4,5,6\n", "t|v|w\n1|2|3\n4|5|6", /skipped 2 lines/],
  ["sections above the table", "[Header]\nDate;2024-01-05;x\n\n[Data]\na;b\n1;2\n3;4\n", AB, /skipped 4 lines/],
  ["comments above the table", "# made by x\n# v2\na,b\n1,2\n3,4\n", AB, /skipped/],
  ["a padded title of two cells", "Report,May,\nn,a,b\nx,1,2\n", "n|a|b\nx|1|2", /skipped the title/],
  ["an unpadded title of two cells", "Report,May\nn,a,b\nx,1,2\n", "n|a|b\nx|1|2", /skipped the title/],
  ["a title above an empty row", "Stock in May;\n;\na;b\n1;2\n3;4\n", AB, /skipped the title/],
  ["a header with an unnamed column", "Sample ID,\na,1\nb,2\n", "Sample ID|\na|1\nb|2", /^$/],
  ["a space after every delimiter", 'a, b\n1, x\n2, "y, z"\n', "a|b\n1|x\n2|y, z", /^$/],
  ["a space in the rows only", "a,b\n1, x\n", "a|b\n1| x", /^$/],
  ["Excel's sep= line", "\ufeffsep=;\r\na;b\r\n1;2\r\n3;4\r\n", AB, /^$/],
  ["decimal commas", "a;b\n1,5;2,5\n", "a|b\n1,5|2,5", /^$/],
  ["years as names", "2019,2020\n1,2\n", "2019|2020\n1|2", /^$/],
  ["NA in the first row", "a,b\nNA,NA\n1,2\n", "a|b\nNA|NA\n1|2", /^$/],
  ["a header that starts with #", "#chrom,start\nchr1,5\n", "#chrom|start\nchr1|5", /^$/],
  ["one column of full names", "Full name\nAnn Lee\n", "Full name\nAnn Lee", /^$/],
  ["settings that end with a delimiter", "Konto;1;\n\nTag;Text;n;\n1.1.;x;2;\n", "Tag|Text|n|\n1.1.|x|2|", /skipped/],
  ["an unnamed column of remarks", "a,b,\nc,d,\ne,f,x\ng,5,y\n", "a|b|\nc|d|\ne|f|x\ng|5|y", /^(?!.*skipped)/],
  [
    "a blank line below the header",
    "a,b,\n\nx,2024-01-05,y\nz,2024-01-06,y\n",
    "a|b|\nx|2024-01-05|y\nz|2024-01-06|y",
    /^(?!.*skipped)/,
  ],
  [
    "a blank line between rows",
    "a,b\nx,2024-01-05\n\ny,2024-01-06\nz,2024-01-07\n",
    "a|b\nx|2024-01-05\ny|2024-01-06\nz|2024-01-07",
    /^$/,
  ],
  ["R's row names", '"a";"b"\n"1";5;6\n"2";7;\n', "row|a|b\n1|5|6\n2|7|", /as R writes/],
  ["R's row names beside one column", '"mean mass"\n"1",5\n"2",7\n', "row|mean mass\n1|5\n2|7", /as R writes/],
  ["R's row names beside a column named row", '"row","b"\n"x",5,6\n', "row_2|row|b\nx|5|6", /now row_2/],
  ["quoted cells and a delimiter after each row", '"a";"b"\n"1";2;\n"3";4;\n', AB, /end of each row/],
  ["a quoted title above a quoted table", '"Stock in May"\n"a";"b"\n"1";2\n"3";4\n', AB, /skipped the title/],
  ["a title and empty columns", "Visits,,,,\nn,a,b,,\nx,y,z,,\n", "n|a|b||_2\nx|y|z||", /skipped the title/],
  ["a title of two cells and an empty column", "Report,May,,\nn,a,b,\nx,1,2,\n", "n|a|b|\nx|1|2|", /skipped the title/],
  ["CRs and a final LF", "a,b\r1,2\r3,4\n", AB, /^$/],
  ["CRs and a final CRLF", "a,b\r1,2\r3,4\r\n", AB, /^$/],
  ["a quotation among other text", "w,n\n'tis',1\nis,2\n", "w|n\n'tis'|1\nis|2", /^$/],
  ["single quotes within double ones", `w,n\n"'a'",1\n`, "w|n\n'a'|1", /^$/],
  ["one column of times", "Start time\n2024-01-05 10:00\n", "Start time\n2024-01-05 10:00", /^$/],
  ["a total as the only row", "what,n\ntotal,5\n", "what|n\ntotal|5", /^$/],
  ["semicolons as punctuation", "n,a; b\n1,x; y\n", "n|a; b\n1|x; y", /^$/],
  ["an empty row in one column", "n\n1\n\n3\n", "n\n1\n3", /skipped 1 row/],
])("is read unaided: %s", async ([, text, table, notes]) => {
  expect(await read(text, [parseCsv()])).toEqual({ table, notes: expect.stringMatching(notes) });
});

test.for([
  ["a row of units", "t,v\ns,m\n1,2\n", "--header-rows 2", { headerRows: 2 }, "t s|v m\n1|2"],
  ["totals", "a,b\n1,2\n3,4\nTotal,6\n", "--skip-footer 1", { skipFooter: 1 }, AB],
  ["a padded footnote", "a,b\n1,2\n3,4\n© Office,\n\n", "--skip-footer 1", { skipFooter: 1 }, AB],
  ["single quotes in a row", "a,b\n'1','2'\n3,4\n", "--quote", { quote: "'" }, AB],
  ["single quotes in the header", "'a','b'\n1,2\n3,4\n", "--quote", { quote: "'" }, AB],
  ["settings as wide as the table", "Device,X1\nUser,Ann\na,b\n1,2\n3,4\n", "--skip-lines", { skipLines: 2 }, AB],
  ["settings above a blank line", "Device,X1\nRate,5\n\na,b\n1,2\n3,4\n", "--skip-lines", { skipLines: 3 }, AB],
  ["a padded title above words", "Report,May,\nn,a,b\nx,y,z\n", "--skip-lines", { skipLines: 1 }, "n|a|b\nx|y|z"],
  [
    "metadata below the header",
    "a,b\nID,x\nSince,2020\n1,2\n3,4\n",
    "--header-rows",
    { headerRows: 3 },
    "a ID Since|b x 2020\n1|2\n3|4",
  ],
  ["a comment as wide as the table", "# one, two\na,b\n1,2\n3,4\n", "--comment", { comment: "#" }, AB],
  ["no header", "x,1.5\ny,2\n", "--no-header", { header: false }, "0|1\nx|1.5\ny|2"],
  ["two delimiters that fit", "a;b,c\n1;2,3\n", 'both "," and ";"', { delimiter: ";" }, "a|b,c\n1|2,3"],
  ["commas in names and numbers", "n;kg, net\nx;1,5\n", 'both ";" and ","', { decimalComma: true }, "n|kg, net\nx|1,5"],
  ["CRs and several LFs", "a,b\r1,2\r3,4\n\n", "--line-ending cr", { lineEnding: "cr" }, AB],
  ["spaces as delimiters", "a b\n1 2\n3 4\n", '--delimiter " "', { delimiter: " " }, AB],
])("a note names the option that reads it: %s", async ([, text, flag, options, table]) => {
  expect((await read(text, [parseCsv()])).notes).toContain(flag);
  expect(await read(text, [parseCsv(options)])).toEqual({ table, notes: "" });
});

test.for([
  ["short and long rows", "a,b\n1,2\n3\n4,5,6\n", "--ragged", { ragged: true }, "a|b\n1|2\n3\n4|5|6"],
  ["R's row names", "a,b\nx,NA,NA\ny,1,2\n", "--ragged", { ragged: true }, "a|b|_3\nx|NA|NA\ny|1|2"],
  ["lines below the table", "a,b\n1,2\n3,4\n\nSource: x\n", "--skip-footer", { skipFooter: 1 }, AB],
  [
    "a long row above a blank line",
    "a,b\nc,d\ne,f,g\n\nh,i\nj,k\n",
    "--ragged",
    { ragged: true },
    "a|b\nc|d\ne|f|g\nh|i\nj|k",
  ],
  ["a second table", "a,b\n1,2\n3,4\n\nc,d,e\n5,6,7\n", "--skip-footer", { skipFooter: 2 }, AB],
  ["a Markdown fence", "```csv\na,b\n1,2\n3,4\n```\n", "Markdown", { skipLines: 1, skipFooter: 1 }, AB],
  ["a comment between rows", 'a,b\n1,2\n# it"s\n3,4\n', "--comment", { comment: "#" }, AB],
  ["a comma in single quotes", "a,b\n1,2\n'x,y',2\n", "--quote", { quote: "'" }, "a|b\n1|2\nx,y|2"],
  ["quotes that are text", 'a,b\n"x" y,2\n', "--quote none", { quote: "none" }, 'a|b\n"x" y|2'],
])("an error names the option that reads it: %s", async ([, text, flag, options, table]) => {
  const { error } = await outcome(chunked(text), parseCsv());
  expect(error).toMatchObject({ code: "BAD_CSV", hint: expect.stringContaining(flag) });
  expect((await read(text, [parseCsv(options)])).table).toBe(table);
});

test.for([
  ["a firm named Total", "firm,n\nShell,1\nTotal,2\n", { skipFooter: 0 }],
  ["numbers as names", "size,10,20\nS,1,2\nM,3,4\n", { headerRows: 1 }],
  ["words above numbers", "a,b\nx,unknown\ny,2\n", { headerRows: 1 }],
  ["a named null above numbers", "a,b\nx,unknown\ny,2\n", { null: "unknown" }],
  ["quotations", "a,b\n1,'x'\n2,'y'\n", { quote: '"' }],
])("an option confirms the literal reading: %s", async ([, text, options]) => {
  const doubted = await read(text, [parseCsv()]);
  expect(doubted.notes).not.toBe("");
  expect(await read(text, [parseCsv(options)])).toEqual({ table: doubted.table, notes: "" });
});

test("single quotes are reported in a table with no header", async () => {
  const text = "1,'ab.wav','x'\n2,'cd.wav','y'\n";
  for (const header of [true, false]) expect((await read(text, [parseCsv({ header })])).notes).toContain("--quote");
});

test("row names are not assumed with --ragged, or without quotes", async () => {
  expect((await read('"a";"b"\n"1";5;6\n', [parseCsv({ ragged: true })])).table).toBe("a|b|_3\n1|5|6");
  expect((await outcome(chunked('"a";"b"\n1;5;6\n'), parseCsv())).error.code).toBe("BAD_CSV");
});

test("only a table's single, final LF leaves CR to end lines, however the bytes are cut", async () => {
  const rows = (text, size, parse = parseCsv) => collect(chunked(text, [size]), parse({ header: false }));
  for (const size of [1, 2, 5, 100]) {
    expect(await rows('a,"x\ry"\r1,2\n', size)).toHaveLength(2);
    expect(await rows("a\tb\r1\t2\n", size, parseTsv)).toHaveLength(2);
    expect(await rows('a,"x\ry"\n', size)).toEqual([["a", "x\ry"]]);
    expect((await rows("a,x\ry\n1,2\n", size))[0]).toEqual(["a", "x\ry"]);
  }
  const long = `a,b\r${"1,2\r".repeat(3 * MIB)}3,4\n`;
  expect(millrace(["count", "--from", "csv"], { input: long })).toMatchObject({
    stdout: `${3 * MIB + 1}\n`,
    stderr: "",
  });
});

test.for([
  ["CSV", parseCsv, {}, ",\na,b\n,\n\n1,2\n", "a|b\n|\n1|2"],
  ["one column", parseCsv, {}, "a\n\n1\n", "a\n\n1"],
  ["no header", parseCsv, { header: false }, ",\n1,2\n", "0|1\n|\n1|2"],
  ["ragged TSV", parseTsv, { ragged: true }, "a\tb\tc\n1\t2\t3\n\t\n", "a|b|c\n1|2|3\n|"],
])("--keep-empty-rows reads empty rows as records: %s", async ([, parse, options, text, table]) => {
  expect(await read(text, [parse({ ...options, keepEmptyRows: true })])).toEqual({ table, notes: "" });
});

test("the rows after an unclosed quote are kept when bad records are skipped", async () => {
  for (const last of ["z", '"z"']) {
    const { table } = await read(`a,b\n1,"x\n2,y\n3,${last}\n`, [parseCsv()], { onError: "skip" });
    expect(table).toBe("a|b\n2|y\n3|z");
  }
});

test("files joined by cat are reported, with or without a byte order mark", async () => {
  for (const second of ["a,b\n3,4\n", "\ufeffc,d\n3,4\n"]) {
    expect((await read(`a,b\n1,2\n${second}`, [parseCsv()])).notes).toContain("joined by cat");
  }
  expect((await read("a\n1\n\ufeffa\n2\n", [parseCsv()])).notes).toContain("joined by cat");
  for (const second of ["\ufeffa,b\n", "\ufeffc,d,e\n"]) {
    const { error } = await outcome(chunked(`a,b\n1,2\n${second}`), parseCsv());
    expect([error.line, error.reason + error.hint]).toEqual([3, expect.stringContaining("joined by cat")]);
  }
});

test("text that is compared, added or summed names the option for numbers", async () => {
  const text = "a,b\n9,10\n";
  for (const stage of [filter("r.a > r.b"), map("({ c: r.a + r.b })")]) {
    expect((await read(text, [parseCsv(), stage])).notes).toContain("--types");
  }
  for (const [cell, flag] of Object.entries({ "1250,5": "--decimal-comma", NA: "--null" })) {
    const { error } = await outcome(chunked(`k;n\na;${cell}\n`), parseCsv(), group("k", { sum: "n" }));
    expect(error.hint).toContain(flag);
  }
});

test("-q silences the notes", () => {
  const input = "Stock in May\n\na;a\n'1';2;\n;\n3;4;\nTotal;6;\n";
  const run = (...flags) => millrace(["parse-csv", "--to", "ndjson", ...flags], { input });
  const { stdout, stderr } = run();
  expect(stderr.trimEnd().split("\n")).toHaveLength(6);
  expect(run("-q")).toMatchObject({ status: 0, stdout, stderr: "" });
});

describe("TSV", () => {
  test("empty rows at the end are records, with a note unless they were asked for", async () => {
    const text = "a\tb\n1\t2\n\t\n";
    expect(await read(text, [parseTsv()])).toEqual({
      table: "a|b\n1|2\n|",
      notes: expect.stringMatching(/empty cells/),
    });
    expect(await read(text, [parseTsv({ keepEmptyRows: true })])).toEqual({ table: "a|b\n1|2\n|", notes: "" });
  });

  test("a quotation or a comma in a name is not taken for CSV", async () => {
    for (const text of ['a\tb\n"Hi"\tx\nBye\ty\n', "Weight, kg\n1.5\n"])
      expect((await read(text, [parseTsv()])).notes).toBe("");
  });

  test("an untouched cell keeps its bytes", async () => {
    const through = (stage) => written([chunked("a\tb\nC:\\Users\t\\N\n"), parseTsv(), stage, formatTsv()]);
    expect(await through(pick("b,a"))).toBe("b\ta\n\\N\tC:\\Users\n");
    expect(await through(map("({ ...r, c: 1 })"))).toBe("a\tb\tc\nC:\\Users\t\\N\t1\n");
  });

  test("a path that is read as escapes names --no-escapes, which keeps it", async () => {
    const text = "a\tb\nC:\\temp\\new\t1\n";
    expect((await read(text, [parseTsv()])).notes).toContain("--no-escapes");
    expect(await read(text, [parseTsv({ escapes: false })])).toEqual({ table: "a|b\nC:\\temp\\new|1", notes: "" });
    const toTsv = (csv) => written([chunked(csv), parseCsv(), formatTsv({ escapes: false })]);
    expect(await toTsv(text.replaceAll("\t", ","))).toBe(text);
    await expect(toTsv('a,b\n"x\ty",1\n')).rejects.toMatchObject({ code: "BAD_CELL" });
  });

  test("a spreadsheet's quotes name --from csv, which reads them", async () => {
    const [doubled, withTab] = ['a\tb\n1\t"x ""y"""\n', 'a\tb\n1\t"x\ty"\n'];
    expect((await read(doubled, [parseTsv()])).notes).toContain("--from csv");
    expect((await outcome(chunked(withTab), parseTsv())).error.hint).toContain("--from csv");
    expect((await read(withTab, [parseCsv()])).table).toBe("a|b\n1|x\ty");
  });
});

describe("limits", () => {
  const row = (width, cell) => `${Array.from({ length: width }, cell).join(",")}\n`;

  test("100,000 columns are read, and one more is refused", async () => {
    const table = (width) => chunked(row(width, (_, at) => `c${at}`) + row(width, (_, at) => at));
    expect(await collect(table(100_000), parseCsv(), pick("c99999"))).toEqual([{ c99999: "99999" }]);
    const { error } = await outcome(table(100_001), parseCsv());
    expect(error).toMatchObject({ code: "TOO_MANY_COLUMNS", line: 1, reason: expect.stringContaining("100000") });
    const ragged = await outcome(chunked(`a,b\n${row(100_001, () => 1)}`), parseCsv({ ragged: true }));
    expect(ragged.error.code).toBe("TOO_MANY_COLUMNS");
  });

  test("an unclosed quote is named once it passes --max-record, and only its own line is lost", async () => {
    const rows = 30_000;
    const text = `a,b\n0,0\n1,"x\n${`2,${"y".repeat(99)}\n`.repeat(rows)}`;
    await expect(collect(chunked(text), parseCsv(), { maxRecord: MIB })).rejects.toMatchObject({
      code: "RECORD_TOO_LONG",
      line: 3,
      reason: expect.stringContaining("quote"),
    });
    const kept = await written([chunked(text), parseCsv(), formatCsv()], { maxRecord: MIB, onError: "skip" });
    expect(kept === text.replace('1,"x\n', "")).toBe(true);
  });
});
