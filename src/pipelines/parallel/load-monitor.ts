const TRIAL_MS = 100;
/** The share of the time for which this thread must have been busy, and of a core that must have been unused. */
const BUSY_SHARE = 0.85;
const SPARE_CORES = 0.45;
/** While BGZF is inflated in parallel, the load varies more, and a worker would take cores from that. */
const INFLATING = { trialMs: 500, spareCores: 0.7 };

/** Tells whether workers would help with an input whose length is not known. */
export class LoadMonitor {
  private loop = performance.eventLoopUtilization();
  private cpu = process.cpuUsage();

  /** Whether this thread has lately been the bottleneck, while inflating has left room on the cores. */
  wantsWorkers(cores: number, isInflatedAhead = false): boolean {
    const { trialMs, spareCores } = isInflatedAhead ? INFLATING : { trialMs: TRIAL_MS, spareCores: SPARE_CORES };
    const { active, idle, utilization } = performance.eventLoopUtilization(this.loop);
    if (active + idle < trialMs) return false;
    const { user, system } = process.cpuUsage(this.cpu);
    this.loop = performance.eventLoopUtilization();
    this.cpu = process.cpuUsage();
    return utilization > BUSY_SHARE && (user + system) / 1000 / (active + idle) < cores - spareCores;
  }
}
