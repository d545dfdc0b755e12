import fc from "fast-check";
import { expect, test } from "vitest";
import { fromValues, records, tokenize } from "../../src/index.js";
import { TermTable } from "../../src/search/term-table.js";
import { Tokenizer } from "../../src/search/tokenizer.js";
import { collect } from "../support/processes.js";
import { check } from "../support/properties.js";

const plain = new Tokenizer({ foldAccents: false, stopWords: [], ignoreFormatCharacters: true });
const folding = new Tokenizer({ foldAccents: true, stopWords: [], ignoreFormatCharacters: true });

function throughTable(table, text) {
  const bytes = Buffer.from(text);
  const numbers = new Int32Array(bytes.length);
  const count = table.read(bytes, 0, bytes.length, numbers, 0);
  const terms = Buffer.from(table.text).toString().split(" ");
  return Array.from(numbers.subarray(0, count), (number) => terms[number]);
}

test("both ASCII paths give the terms of the general one", () => {
  const table = new TermTable();
  check(
    fc.property(fc.string({ unit: "binary-ascii", maxLength: 80, size: "max" }), (text) => {
      expect(plain.allTerms(text)).toEqual(plain.generalTerms(text));
      expect(throughTable(table, text)).toEqual(plain.generalTerms(text));
    }),
  );
});

test("the table keeps its terms as it grows", () => {
  const text = Array.from({ length: 200_000 }, (_, index) => `t${index % 100_000}`).join(" ");
  const table = new TermTable();
  expect([throughTable(table, text).join(" ") === text, table.count]).toEqual([true, 100_000]);
});

test("every character that decomposes gives the same terms either way", () => {
  const differing = [];
  for (let point = 0x80; point < 0x30000; point++) {
    const sign = String.fromCodePoint(point);
    if (sign.normalize("NFD") === sign) continue;
    for (const text of [sign, `a${sign}b`]) {
      const forms = [text, text.normalize("NFC"), text.normalize("NFD")].map((form) => plain.terms(form).join(" "));
      if (new Set(forms).size > 1) differing.push(point.toString(16));
    }
  }
  expect(differing).toEqual([]);
});

test("NFC and NFD text match", () => {
  const unit = fc.constantFrom(..."aeIİiéÅßǰᾳΣ한が東=≠ -\u0301\u0323\u0307\u0345\u3099\u0338\u1161");
  check(
    fc.property(fc.string({ unit }), fc.constantFrom(plain, folding), (text, tokenizer) => {
      expect(tokenizer.terms(text.normalize("NFD"))).toEqual(tokenizer.terms(text.normalize("NFC")));
    }),
    { numRuns: 2000 },
  );
});

test.each([
  ["Don't re-use a_b donʼt", "don t re use a b don t"],
  ["Straße STRASSE ΟΔΟΣ οδος İz", "strasse strasse οδοσ οδοσ iz"],
  ["data\u00adbase می\u200cروم \ufeffa\u2060b\u200f one\u200btwo", "database میروم ab one two"],
  ["ﬁne Ａ１ Acme™", "fine a1 acme"],
  ["東京のcafé ｶﾞ 한국", "東 京 の café ガ 한국"],
])("%s gives %s", (text, terms) => {
  expect(plain.terms(text).join(" ")).toBe(terms);
});

test("invisible format characters change no term, wherever they are", () => {
  const invisible = "\u00ad\u200c\u200d\u200e\u202a\u2060\u2066\ufeff\u{e0041}";
  const unit = fc.constantFrom(..."aİi1éΣ東か ,\u0301\u0307\u3099", ...invisible);
  check(
    fc.property(fc.string({ unit }), fc.constantFrom(plain, folding), (text, tokenizer) => {
      const visible = [...text].filter((character) => !invisible.includes(character)).join("");
      expect(tokenizer.terms(text)).toEqual(tokenizer.terms(visible));
    }),
    { numRuns: 1000 },
  );
});

test("tokenize keeps a word with a soft hyphen whole", async () => {
  expect(await collect(records(fromValues(["data\u00adbase"]), tokenize()))).toEqual(["database"]);
});
