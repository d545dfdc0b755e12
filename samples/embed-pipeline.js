import { filter, fromFile, parseFasta, pipeline, template, toStdout } from "millrace";

await pipeline(
  fromFile("samples/data/genes.fa"),
  parseFasta(),
  filter((r) => r.sequence.length >= 10),
  template("{id}: {sequence}"),
  toStdout(),
);
