import { fromFile, parseFasta, records, seqStats } from "millrace";

export function query(): string {
  return "Here am I";
}

export async function fastaStats(path: Buffer) {
  for await (const stats of records(fromFile(path.toString()), parseFasta(), seqStats())) return stats;
}
