import { filter, fromFile, parseFasta, pipeline, records, template, toStdout } from "millrace";

export async function typesAreReal(): Promise<void> {
  for await (const record of records(fromFile("a.fa"), parseFasta())) {
    // @ts-expect-error A FASTA record has no quality. Were the types missing, this would compile.
    record.quality;
  }
}

void pipeline(
  fromFile(process.argv[2]),
  parseFasta(),
  filter((r) => r.sequence.length >= 100),
  template("{id}: {sequence}"),
  toStdout(),
);
