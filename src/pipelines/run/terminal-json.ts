import { asBytes, Bytes } from "../../core/batch/bytes.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import { jsonForTerminal } from "../../formats/display/colour-json.js";

/**
 * Escapes, and perhaps colours, the JSON that goes to a terminal. This is not a stage, because a plan's stages, and so
 * its fingerprint and parts, must be the same whether or not stdout is a terminal.
 */
export function showingJson(sink: BatchConsumer, isMixed: boolean, hasColour: boolean): BatchConsumer {
  return {
    get done(): boolean {
      return sink.done;
    },
    push: (batch) => sink.push(new Bytes(jsonForTerminal(asBytes(batch).bytes, isMixed, hasColour))),
    end: () => sink.end(),
  };
}
