import { defineStage, option } from "millrace";

export const clip = defineStage({
  name: "clip",
  summary: "Keep the first bases of each sequence",
  argument: "bases",
  options: { bases: option.integer({ summary: "How many to keep", min: 1, required: true }) },
  takes: "sequence",
  gives: "sequence",
  scales: "per-record",
  start: ({ bases }) => ({
    push: (batch) => batch.map((r) => ({ ...r, sequence: r.sequence.slice(0, bases) })),
  }),
});
