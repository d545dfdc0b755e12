import fc from "fast-check";

/** What `make` gives for each number from 1 to `count`, joined. */
export const repeated = (count, make) => Array.from({ length: count }, (_, at) => make(at + 1)).join("");

export const events = (count) => repeated(count, (id) => `{"id":${id},"text":"é ${"x".repeat(id % 23)}"}\n`);

const textOf = (letters, minLength, maxLength) =>
  fc.string({ unit: fc.constantFrom(...letters), minLength, maxLength, size: "max" });
const wrapped = (text, width) => text.replace(new RegExp(`.{${width}}(?=.)`, "g"), "$&\n");
const width = fc.constantFrom(3, 60, 60);

const fastq = fc
  .tuple(textOf("ACGT", 1, 30), textOf("@@++I", 30, 30), width)
  .map(
    ([bases, marks, width]) => `@r x\n${wrapped(bases, width)}\n+\n${wrapped(marks.slice(0, bases.length), width)}\n`,
  );
/** Its quality, wrapped, looks just like two whole records. */
const DECOY = `@decoy\n${"ACGT\n".repeat(5)}+\n${"@a\nACG\n+\nIII\n".repeat(2)}II\n`;

/** For each format: a plain record, any good one, and a bad one. */
export const FORMATS = {
  txt: {
    plain: (n) => `line ${n} of the opening stretch\n`,
    good: fc.oneof(textOf("ab é😀\t\ufeff", 0, 40), textOf("ab", 0, 700)).map((line) => `${line}\n`),
    bad: fc.constant(Buffer.from("caf\xe9\n", "latin1")),
  },
  ndjson: {
    plain: (n) => `{"id":${n},"text":"the opening"}\n`,
    good: fc.oneof(
      fc.record({ id: fc.integer(), text: fc.jsonValue({ maxDepth: 2 }) }).map((value) => `${JSON.stringify(value)}\n`),
      fc.constantFrom("\n", '{ "id": 12345678901234567890, "text": 1.50 }\n'),
    ),
    bad: fc.constantFrom('{"id":\n', "}\n", '{"id":1} 2\n', '"open\n', '\ufeff{"id":1}\n'),
  },
  fa: {
    plain: (n) => `>s${n} opening\nACGTACGTACGTACGT\n`,
    good: fc
      .tuple(textOf("a >é", 0, 9), fc.oneof(textOf("ACGTN", 0, 50), textOf("ACGT", 0, 900)), width)
      .map(([title, bases, width]) => `>s${title}\n${wrapped(bases, width)}\n`),
    bad: fc.constant(Buffer.from(">caf\xe9\nAC\n", "latin1")),
  },
  fq: {
    plain: (n) => `@r${n}\nACGTACGTACGT\n+\nIIIIIIIIIIII\n`,
    good: fc.oneof({ arbitrary: fastq, weight: 9 }, { arbitrary: fc.constant(DECOY), weight: 1 }),
    bad: fc.constantFrom(
      "@short\nACGT\n+\nII\n",
      "@long\nAC\n+\nIIII\n",
      "stray\n",
      "@cut\nACGT\n",
      "@a\nAC\n+b\nII\n",
    ),
  },
};

/** A file that opens with plain records, during which workers can start, and goes on with awkward ones. */
export function fileOf({ plain, good, bad }, withBad) {
  const record = withBad ? fc.oneof({ arbitrary: good, weight: 30 }, { arbitrary: bad, weight: 1 }) : good;
  return fc
    .tuple(fc.array(record, { minLength: 400, maxLength: 500 }), fc.boolean(), fc.boolean())
    .map(([records, isCrlf, isCut]) => {
      const text = Buffer.concat([repeated(1000, plain), ...records].map((one) => Buffer.from(one))).toString("latin1");
      const body = isCut ? text.slice(0, -1) : text;
      return Buffer.from(isCrlf ? body.replaceAll("\n", "\r\n") : body, "latin1");
    });
}
