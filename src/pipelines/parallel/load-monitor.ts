const TRIAL_MS = 150;
/** The share of the time for which this thread must have been busy, and of a core that must have been unused. */
const BUSY_SHARE = 0.85;
const SPARE_CORES = 0.45;

/** Tells whether workers would help with an input whose length is not known. */
export class LoadMonitor {
  private loop = performance.eventLoopUtilization();
  private cpu = process.cpuUsage();

  /** Whether this thread has lately been the bottleneck, while inflating has left room on the cores. */
  wantsWorkers(cores: number): boolean {
    const { active, idle, utilization } = performance.eventLoopUtilization(this.loop);
    if (active + idle < TRIAL_MS) return false;
    const { user, system } = process.cpuUsage(this.cpu);
    this.loop = performance.eventLoopUtilization();
    this.cpu = process.cpuUsage();
    return utilization > BUSY_SHARE && (user + system) / 1000 / (active + idle) < cores - SPARE_CORES;
  }
}
