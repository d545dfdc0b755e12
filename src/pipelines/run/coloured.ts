import { asBytes, Bytes } from "../../core/batch/bytes.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import { colourJson } from "../../formats/display/colour-json.js";

/**
 * Colours the JSON that goes to a sink. This is not a stage, because a plan's stages, and so its fingerprint and
 * parts, must be the same whether or not stdout is a terminal.
 */
export function coloured(sink: BatchConsumer, isMixed: boolean): BatchConsumer {
  return {
    get done(): boolean {
      return sink.done;
    },
    push: (batch) => sink.push(new Bytes(colourJson(asBytes(batch).bytes, isMixed))),
    end: () => sink.end(),
  };
}
