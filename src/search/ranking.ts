/** The best matches so far, in flat arrays. Of equal scores, the earlier in the index comes first. */
export class Ranking {
  total = 0;
  private segments: number[] = [];
  private units: number[] = [];
  private scores: number[] = [];
  /** A match with this score or less can no longer be among the best. */
  private floor = Number.NEGATIVE_INFINITY;

  constructor(private readonly limit: number) {}

  add(segment: number, unit: number, score: number): void {
    this.total++;
    if (score <= this.floor) return;
    this.segments.push(segment);
    this.units.push(unit);
    if (this.scores.push(score) < this.limit * 2 + 1000) return;
    this.trim();
    this.floor = this.scores[this.limit - 1];
  }

  /** Call once all have been added. */
  trim(): void {
    const { segments, units, scores } = this;
    const order = Array.from(scores.keys())
      .sort((a, b) => scores[b] - scores[a] || a - b)
      .slice(0, this.limit);
    [this.segments, this.units, this.scores] = [segments, units, scores].map((column) =>
      order.map((index) => column[index]),
    );
  }

  *[Symbol.iterator](): Generator<{ segment: number; unit: number; score: number }> {
    for (const [index, score] of this.scores.entries())
      yield { segment: this.segments[index], unit: this.units[index], score };
  }
}
