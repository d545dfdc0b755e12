import type { Batch } from "../../core/batch/batch.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import type { Aliases } from "../../core/values/column-names.js";
import { type Packed, pack, unpacker } from "../../formats/storage/packing.js";
import type { TypeChoice } from "../run/type-choice.js";
import type { Splitter } from "./splitter.js";

/** Holds the first records back from the splitter until they have decided the types of all files. */
export class AfterTypeChoice implements Step {
  private held: { readonly packed: Packed; readonly aliases?: Aliases }[] | undefined = [];

  constructor(
    private readonly choice: TypeChoice,
    private readonly splitter: Splitter,
    private readonly context: StageContext,
  ) {}

  async push(batch: Batch<unknown>): Promise<void> {
    if (this.held) await this.choice.push(batch);
    if (this.held && !this.choice.done)
      return void this.held.push({ packed: pack(batch.isolated(), true), aliases: batch.aliases });
    await this.release();
    await this.splitter.push(batch);
  }

  async end(): Promise<void> {
    await this.release();
    await this.splitter.end();
  }

  close(): Promise<void> {
    return this.splitter.close();
  }

  private async release(): Promise<void> {
    const { held } = this;
    if (!held) return;
    this.held = undefined;
    await this.choice.end();
    const [restore, arena] = [unpacker(this.context), this.context.arena()];
    for (const { packed, aliases } of held) {
      arena.reset();
      await this.splitter.push(restore(packed).viewedBy({ arena, aliases }));
    }
    arena.free();
  }
}
