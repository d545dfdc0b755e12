import { startChain } from "../../core/runtime/chain.js";
import { NOWHERE } from "../../core/runtime/consumer.js";
import { fieldList } from "../../core/schema/logical-type.js";
import { type Schema, UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import { outputSchema } from "../../core/stage/output-schema.js";
import { feedPart } from "../parallel/feed.js";
import { Partitioner } from "../parallel/partitioner.js";
import { branchesIn, type ChainPlan } from "../plan/chain-plan.js";
import { mainChainOf } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";
import { whyNoParts } from "../plan/resume-rules.js";
import { runFor } from "../run/controls.js";

/** A line for each stage that changes the schema. The reader is given the start of a regular file, and no other stage is run. */
export async function schemaLines(plan: Plan): Promise<string[]> {
  const read = await schemaRead(plan);
  const lines: string[] = [];
  const follow = (chain: ChainPlan, input: Schema, prefix: string): void => {
    let schema = input;
    for (const stage of mainChainOf(chain)) {
      for (const branch of branchesIn(stage.plan) ?? [])
        follow(branch, branch.getsInput ? schema : UNKNOWN_SCHEMA, `${prefix}${branch.label} > `);
      const before = schema;
      schema = (stage === mainChainOf(plan)[0] && read) || outputSchema(stage, schema);
      if (stage.definition.gives === "bytes" || fieldList(schema) === fieldList(before)) continue;
      lines.push(
        `${prefix}${stage.definition.name} gives ${schema.fields.length > 0 ? fieldList(schema) : "unknown fields"}`,
      );
    }
  };
  follow(plan, UNKNOWN_SCHEMA, "");
  return lines;
}

/** A file that is missing or damaged is left for the run to report. */
async function schemaRead(plan: Plan): Promise<Schema | undefined> {
  const [reader] = mainChainOf(plan);
  const settings = { ...plan.settings, follow: false, failOnWarning: false };
  if (whyNoParts({ ...plan, settings }) || reader.definition.dependencies?.module) return undefined;
  const run = runFor({ ...plan, settings }, { onNote: () => {} });
  run.badRecords.handle = () => undefined;
  let schema: Schema | undefined;
  const readFirstBatch = async (): Promise<void> => {
    const consumer = { ...NOWHERE, push: () => void Object.assign(consumer, { done: true }) };
    const [operator] = startChain([reader], consumer, run).operators;
    const [part] = new Partitioner(plan.files?.slice(0, 1) ?? [], reader, settings, Number.MAX_SAFE_INTEGER).parts(
      0,
      1,
      false,
    );
    await feedPart(part, { lines: 0, records: 0 }, operator, operator, run);
    schema = operator.outputSchema();
  };
  await run.complete(readFirstBatch).catch(() => {});
  return schema;
}
