import type { MessagePort } from "node:worker_threads";
import { asError } from "../../core/errors/errors.js";
import { callOf } from "../../core/stage/define-stage.js";
import type { Call } from "../../core/stage/definition.js";
import type { Fields } from "../../core/values/fields.js";
import { stagesIn } from "../config/plugins.js";
import { EVERYWHERE, findNamed } from "../plan/catalogue.js";
import { Collector } from "./collector.js";
import { Lane, type LaneSettings, type Outcome } from "./part-runner.js";
import type { Part } from "./partitioner.js";

/** A stage by name, with the module that defines it if it is not built in. */
export interface Named {
  readonly name: string;
  readonly given: Fields;
  readonly module?: string;
}

/** What a worker is started with. */
export interface Brief {
  readonly port: MessagePort;
  readonly prefix: readonly Named[];
  readonly merging?: Named;
  readonly settings: LaneSettings;
}

export interface Order {
  readonly part: Part;
  readonly slot: SharedArrayBuffer;
}

/** A worker says once that it is ready, and then answers each order in turn. */
export type Answer = "ready" | Outcome;

/** The life of a worker thread. */
export async function serveParts(): Promise<void> {
  const { port, prefix, merging, settings }: Brief = process.getBuiltinModule("node:worker_threads").workerData;
  const cut = { prefix: await Promise.all(prefix.map(callNamed)), merging: merging && (await callNamed(merging)) };
  const lane = new Lane(cut, settings);
  const answer = (message: Answer): void => port.postMessage(message);
  let last = Promise.resolve();
  port.on("message", ({ part, slot }: Order) => {
    last = last
      .then(() => lane.run(part, new Collector(Buffer.from(slot))))
      .then(answer)
      .catch((error) => answer({ givenBack: asError(error).message }));
  });
  answer("ready");
}

async function callNamed({ name, given, module }: Named): Promise<Call> {
  const definition = findNamed(module ? await stagesIn(module) : EVERYWHERE, name);
  if (!definition) throw new Error(`a worker cannot find the stage ${name}`);
  return callOf(definition, given);
}
