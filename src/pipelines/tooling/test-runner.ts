import { relative } from "node:path";
import { MillraceError } from "../../core/errors/errors.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Invocation } from "../../core/stage/definition.js";
import { identityOf } from "../../core/values/identity.js";
import { textOf } from "../../core/values/stringify.js";
import { ownCopy } from "../../kernels/scratch.js";
import type { ConfigDocument } from "../config/document.js";
import { loadSpec } from "../config/load.js";
import type { TestCase } from "../config/test-cases.js";
import { batchSink, iterableSource } from "../interop/foreign.js";
import type { Spec } from "../plan/plan.js";
import { planForText } from "../plan/recognise.js";
import { execute } from "../run/execute.js";
import { unrealisticInput } from "./test-input.js";

/** The expected and actual output, with a line for each record or line of text. */
export interface Mismatch {
  readonly what: string;
  readonly expected: readonly string[];
  readonly actual: readonly string[];
}

/**
 * Runs a pipeline file on the input of the test at an index. No file, tape or index is written: outputs are kept in
 * memory, or dropped.
 */
export async function runTestCase(
  document: ConfigDocument,
  test: TestCase,
  index: number,
  onWarning: (message: string) => void,
): Promise<Mismatch[]> {
  const got: unknown[] = [];
  const files = new Map<string, Buffer[]>();
  const capture = (path: string): ByteWriter => {
    const chunks: Buffer[] = [];
    files.set(path === "-" ? path : relative(document.folder, path), chunks);
    return { done: false, write: (bytes) => void chunks.push(ownCopy(bytes)), end: () => undefined };
  };
  let rejected: number;
  try {
    const real = await loadSpec(document, { params: test.params, paramsAt: ["tests", index, "params"] });
    const spec = withTestEnds(real, test, got);
    const unlikeReal = Array.isArray(test.input) ? unrealisticInput(real, test.input) : undefined;
    const report = await execute(planForText(spec, typeof test.input === "string" ? test.input : ""), {
      onNote: (message, { isWarning }) => (isWarning ? onWarning(message) : undefined),
      onStart(run): void {
        run.isTest = true;
        run.outputs.open = capture;
        if (unlikeReal) run.note("TEXT_AS_NUMBER", unlikeReal);
      },
    });
    rejected = report.rejected;
  } catch (error) {
    if (!(error instanceof MillraceError)) throw error;
    if (test.error !== undefined && (error.code === test.error || error.message.includes(test.error))) return [];
    return [
      {
        what: "error",
        expected: [test.error ?? "no error"],
        actual: [`${error.code}: ${error.message.split("\n")[0]}`],
      },
    ];
  }
  if (test.error !== undefined) return [{ what: "error", expected: [test.error], actual: ["no error"] }];
  const { expect = [] } = test;
  const text = (chunks: readonly unknown[] = []): string =>
    Buffer.concat(chunks.filter((chunk) => chunk instanceof Uint8Array)).toString();
  return [
    test.expect === undefined
      ? []
      : typeof expect === "string"
        ? compareText("output", expect, text(got))
        : compareRecords(expect, got),
    Object.entries(test.files ?? {}).flatMap(([path, wanted]) =>
      compareText(path, String(wanted), files.has(path) ? text(files.get(path)) : "(not an output)"),
    ),
    compareText("rejected", String(test.rejected ?? 0), String(rejected)),
  ].flat();
}

/** The pipeline with an in-memory source and sink. They keep the real paths, so the same formats are inferred. */
function withTestEnds(spec: Spec, { input = "", expect, files }: TestCase, got: unknown[]): Spec {
  const isText = typeof input === "string";
  const names = spec.sources.flatMap(
    ({ definition, options }) => definition.files?.(options) ?? definition.names?.(options) ?? [],
  );
  const source = {
    ...iterableSource(isText ? [Buffer.from(input)] : structuredClone(input), isText ? "bytes" : "records"),
    names: () => names,
  };
  const sink = batchSink("test", typeof expect === "string" ? "bytes" : "records", async (batches) => {
    for await (const batch of batches)
      for (const value of batch.values()) got.push(value instanceof Uint8Array ? ownCopy(value) : value);
  });
  const [real] = spec.sinks;
  const isUnneeded = ({ definition }: Invocation, index: number): boolean =>
    (index === 0 && !isText && definition.takes === "bytes") ||
    (index === spec.stages.length - 1 && Array.isArray(expect) && definition.gives === "bytes");
  return {
    ...spec,
    sources: [invocationOf(source)],
    stages: spec.stages.filter((invocation, index) => !isUnneeded(invocation, index)),
    sinks: [
      invocationOf({ ...sink, file: () => real.definition.file?.(real.options) ?? "", isSafeInTests: true }),
      ...spec.sinks.filter(({ definition }) => files && definition.splitsBy),
    ],
    settings: { ...spec.settings, checkpoint: undefined, encoding: undefined },
  };
}

function compareText(what: string, expected: string, actual: string): Mismatch[] {
  const lines = (text: string): string[] =>
    (text.endsWith("\n") || what === "rejected" || text === "" ? text : `${text} (no line end)`)
      .replace(/\n$/, "")
      .split("\n");
  return expected === actual
    ? []
    : [{ what, expected: expected === "" ? [] : lines(expected), actual: actual === "" ? [] : lines(actual) }];
}

function compareRecords(expected: readonly unknown[], actual: readonly unknown[]): Mismatch[] {
  if (identityOf(expected) === identityOf(actual)) return [];
  const shown = (record: unknown): string => (typeof record === "string" ? JSON.stringify(record) : textOf(record));
  // An expected record that was produced is shown as it was produced, so that the order of its keys makes no difference.
  const produced = new Map(actual.map((record) => [identityOf(record), record]));
  return [
    {
      what: "records",
      expected: expected.map((record) => shown(produced.get(identityOf(record)) ?? record)),
      actual: actual.map(shown),
    },
  ];
}
