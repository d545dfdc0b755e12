/** What a stage did. Bytes are counted where it reads or writes bytes, and records where it reads or writes records. */
export interface StageReport {
  name: string;
  recordsIn: number;
  recordsOut: number;
  rejected: number;
  bytesIn: number;
  bytesOut: number;
}

/** A stage's report with those of the stages within it. */
export interface NestedReport extends StageReport {
  readonly branches?: readonly { readonly label: string; readonly stages: readonly NestedReport[] }[];
}

export function emptyReport(name: string): StageReport {
  return { name, recordsIn: 0, recordsOut: 0, rejected: 0, bytesIn: 0, bytesOut: 0 };
}

export function addReport(total: StageReport, more: StageReport): void {
  for (const key of ["recordsIn", "recordsOut", "rejected", "bytesIn", "bytesOut"] as const) total[key] += more[key];
}

/** How a stage presents a chain of stages within it. */
export interface BranchLabel {
  readonly label: string;
  /** Whether the stage takes the chain's bad records as its own, as `attempt` does. It then counts them itself. */
  readonly isInternal?: boolean;
}

interface Chain extends BranchLabel {
  /** The labels of the branches that lead to it, which is how a reject names it. */
  readonly name?: string;
  readonly stages: StageReport[];
}

/** The reports of a run's stages, in the order in which they were made, and the branch to which each belongs. */
export class Reports {
  /** Those of the main chain and of its branches. The source's is the first. Internal chains would count records twice, and are left out. */
  readonly listed: StageReport[] = [];
  /** Those of sinks, by the output's plan. */
  readonly ofOutputs = new Map<object, StageReport>();
  private readonly main: Chain = { label: "", stages: [] };
  private readonly branches = new Map<StageReport, Chain[]>();
  private current = this.main;

  /** The name of the branch whose stages are being started, if it is not the main chain. */
  get branch(): string | undefined {
    return this.current.name;
  }

  add(name: string, output?: object): StageReport {
    const report = emptyReport(name);
    if (!this.current.isInternal) this.listed.push(report);
    if (output) this.ofOutputs.set(output, report);
    this.current.stages.push(report);
    return report;
  }

  /** Calls `start`, and puts the reports that it adds into a new branch of the owner's. */
  inBranch<T>(owner: StageReport, { label, isInternal }: BranchLabel, start: () => T): T {
    const outer = this.current;
    const name = isInternal ? outer.name : [outer.name ?? [], label].flat().join(" > ");
    this.current = { label, name, isInternal, stages: [] };
    this.branches.set(owner, [...(this.branches.get(owner) ?? []), this.current]);
    try {
      return start();
    } finally {
      this.current = outer;
    }
  }

  nested(chain: Chain = this.main): NestedReport[] {
    return chain.stages.map((report) => ({
      ...report,
      branches: this.branches.get(report)?.map((branch) => ({ label: branch.label, stages: this.nested(branch) })),
    }));
  }
}
