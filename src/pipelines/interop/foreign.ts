import type { Duplex, Readable, Writable } from "node:stream";
import type { ReadableStream } from "node:stream/web";
import { Batch } from "../../core/batch/batch.js";
import { Channel } from "../../core/runtime/channel.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { Run } from "../../core/runtime/run.js";
import type { StageDefinition } from "../../core/stage/definition.js";
import type { Payload, SinkDefinition, SourceDefinition } from "../../core/stage/endpoint.js";
import { flow } from "../../core/stage/pull-step.js";
import { ChunkBatcher } from "../../core/streams/chunk-batcher.js";
import { runsFedBytes } from "../plan/adapters.js";
import { chunksOfBatches, groupsOfIterable, groupsOfStream, writeAfterEnd, writeBatches, written } from "./chunks.js";

// Node streams, web streams and generators wrapped as Millrace sources, stages and sinks.

type Groups = AsyncGenerator<unknown[]>;
type Batches = AsyncIterable<Batch<unknown>>;

export function iterableSource(values: Iterable<unknown> | AsyncIterable<unknown>, gives: Payload): SourceDefinition {
  return groupSource("from-values", gives, () => groupsOfIterable(values));
}

export function streamSource(stream: Readable): SourceDefinition {
  return groupSource("stream", stream.readableObjectMode ? "chunks" : "bytes", () => groupsOfStream(stream));
}

/** Uses `getReader`, since a web stream's iterator cannot be cancelled while it waits for a chunk. */
export function webSource(stream: ReadableStream): SourceDefinition {
  return groupSource("web-stream", "chunks", (run) => {
    const reader = stream.getReader();
    run.onClose(() => void reader.cancel().catch(() => {}));
    return (async function* () {
      for (let next = await reader.read(); !next.done; next = await reader.read()) yield [next.value];
    })();
  });
}

export function streamStage(stream: Duplex): StageDefinition {
  const { writableObjectMode, readableObjectMode } = stream;
  const definition = foreignStage("stream", (batches, run) => {
    if (stream.writableEnded) run.abort(writeAfterEnd());
    // A socket ends its writable side once its readable side has ended, which is an early stop and no error.
    writeBatches(batches, stream, run, () => stream.readableEnded).catch((error) => run.abort(error));
    return groupsOfStream(stream, () => stream.destroy());
  });
  return {
    ...definition,
    takes: writableObjectMode ? "any" : "bytes",
    gives: readableObjectMode ? "any" : "bytes",
    traits: { opaque: writableObjectMode && readableObjectMode },
  };
}

export function generatorStage(
  name: string,
  generate: (chunks: AsyncIterable<unknown>, run: Run) => Iterable<unknown> | AsyncIterable<unknown>,
): StageDefinition {
  return foreignStage(name, async function* (batches, run) {
    yield* groupsOfIterable(generate(chunksOfBatches(batches), run));
  });
}

export function streamSink(stream: Writable): SinkDefinition {
  return batchSink("stream", stream.writableObjectMode ? "chunks" : "bytes", async (batches, run) => {
    await writeBatches(batches, stream, run);
    await written(stream);
  });
}

export function functionSink(
  name: string,
  consume: (chunks: AsyncIterable<unknown>, run: Run) => unknown,
): SinkDefinition {
  return batchSink(name, "chunks", (batches, run) => consume(chunksOfBatches(batches), run));
}

export function batchSink(
  name: string,
  takes: Payload,
  consume: (batches: Batches, run: Run) => unknown,
): SinkDefinition {
  return {
    name,
    summary: "User code",
    takes,
    open(_, run): BatchConsumer {
      const channel = new Channel<Batch<unknown>>(run, (batches) => consume(batches, run));
      return {
        get done(): boolean {
          return channel.done;
        },
        push: (batch) => channel.put(batch),
        end: () => channel.finish(),
      };
    },
  };
}

function groupSource(name: string, gives: Payload, open: (run: Run) => Groups): SourceDefinition {
  return {
    name,
    summary: "User code",
    gives,
    async readInto(_, consumer, run): Promise<void> {
      const batcher = new ChunkBatcher(consumer);
      const groups = open(run);
      // After a failure this is not waited for: a generator that is stuck cannot be ended.
      run.onClose(() => void groups.return(undefined).catch(() => {}));
      while (!consumer.done) {
        const next = await run.wait(groups.next());
        if (next.done) return;
        if (next.value.length === 0) continue;
        if (next.value[0] instanceof Uint8Array) runsFedBytes.add(run);
        await (gives === "bytes" ? batcher.pushBytes(next.value[0]) : batcher.pushRecords(next.value));
        await run.yieldIfDue();
      }
      await run.wait(groups.return(undefined));
    },
  };
}

function foreignStage(name: string, transform: (batches: Batches, run: Run) => Groups): StageDefinition {
  return {
    name,
    summary: "User code",
    takes: "any",
    gives: "any",
    traits: { opaque: true },
    scales: "ordered",
    start: (_, context) =>
      flow(context, async function* (batches) {
        try {
          for await (const group of transform(batches, context.run)) yield Batch.of(group);
        } catch (thrown) {
          // The caller gets back the same error object that its code threw.
          context.run.abort(thrown);
        }
      }),
  };
}
