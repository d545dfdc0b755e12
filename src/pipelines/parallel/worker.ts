import type { MessagePort } from "node:worker_threads";
import { asError } from "../../core/errors/errors.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Invocation, StagePlan } from "../../core/stage/definition.js";
import type { Fields } from "../../core/values/fields.js";
import { loadPlugin } from "../config/plugins.js";
import { EVERYWHERE, findNamed } from "../plan/catalogue.js";
import { Collector } from "./collector.js";
import { type Outcome, PartRunner, type PartSettings } from "./part-runner.js";
import type { Part } from "./partitioner.js";

/** A stage by name, with the module that defines it if it is not built in. */
export interface StageReference {
  readonly name: string;
  readonly given: Fields;
  readonly module?: string;
  readonly plan?: StagePlan;
}

/** What a worker is started with. */
export interface WorkerSetup {
  readonly port: MessagePort;
  readonly prefix: readonly StageReference[];
  readonly merging?: StageReference;
  readonly settings: PartSettings;
}

export interface PartRequest {
  readonly part: Part;
  readonly slot: SharedArrayBuffer;
  readonly assumptions?: readonly unknown[];
}

/** A worker says once that it is ready, and then answers each request in turn. */
export type WorkerReply = "ready" | Outcome;

/** The main function of a worker thread. */
export async function serveParts(): Promise<void> {
  const { port, prefix, merging, settings }: WorkerSetup = process.getBuiltinModule("node:worker_threads").workerData;
  const split = {
    prefix: await Promise.all(prefix.map(invocationNamed)),
    merging: merging && (await invocationNamed(merging)),
  };
  const runner = new PartRunner(split, settings);
  const answer = (message: WorkerReply): void => port.postMessage(message);
  let last = Promise.resolve();
  port.on("message", ({ part, slot, assumptions }: PartRequest) => {
    last = last
      .then(() => runner.run(part, new Collector(Buffer.from(slot)), assumptions))
      .then(answer)
      .catch((error) => answer({ declined: asError(error).message }));
  });
  answer("ready");
}

async function invocationNamed({ name, given, module, plan }: StageReference): Promise<Invocation> {
  const definition = findNamed(module ? (await loadPlugin(module)).stages : EVERYWHERE, name);
  if (!definition) throw new Error(`a worker cannot find the stage ${name}`);
  return { ...invocationOf(definition, given), plan };
}
