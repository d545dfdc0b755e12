import { DataError } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import type { StageReport } from "../../core/runtime/reports.js";
import type { RejectLimit } from "../plan/failure-policy.js";

/** The records that the reader found, good or bad; or those that the source gave, if there is no reader. */
export function recordsRead([source, ...stages]: readonly StageReport[]): number {
  const reader = stages.find(({ recordsIn, recordsOut, rejected }) => recordsIn === 0 && recordsOut + rejected > 0);
  return reader ? reader.recordsOut + reader.rejected : source.recordsOut;
}

export function exceeds(limit: RejectLimit, rejected: number, read: number): boolean {
  // Fifteen digits remove the error of binary fractions, so that 7 of 10,000 is not more than 0.07%.
  return rejected > ("count" in limit ? limit.count : Number(((limit.percent * read) / 100).toPrecision(15)));
}

export function tooManyRejects(limit: RejectLimit, rejected: number, read: number, hint: string): DataError {
  const reason =
    "count" in limit
      ? `${counted(rejected, "record")} rejected, which is more than the ${limit.count} that --max-rejects allows`
      : `${rejected} of ${counted(read, "record")} rejected, which is more than the ${limit.percent}% that --max-rejects allows`;
  return new DataError("TOO_MANY_REJECTS", reason, { hint });
}

export function whereKept(rejects: string | undefined): string {
  return rejects === undefined ? "--rejects FILE would keep them." : `They are kept in ${rejects}.`;
}

/** The first stage that rejected every record that reached it. */
export function stageThatRejectedAll(reports: readonly StageReport[]): StageReport | undefined {
  return reports.find(
    ({ recordsIn, recordsOut, rejected }) =>
      rejected > 0 && (recordsIn > 0 ? rejected === recordsIn : recordsOut === 0),
  );
}
