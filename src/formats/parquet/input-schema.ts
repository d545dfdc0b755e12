import { MillraceError } from "../../core/errors/errors.js";
import { type Schema, UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import { unitedSchema } from "../../core/schema/unite.js";
import { inspect } from "../../io/input/input-file.js";
import { fileAt } from "../../io/input/seekable.js";
import { type Footer, readFooter } from "./footer.js";
import { schemaOfFooter } from "./footer-schema.js";

/**
 * The united schemas of a reader's inputs. The footers of all regular files are read when it is first asked for, so it is
 * the same on every thread, in every shard and after a resume. That of a pipe or a download is added when it has come.
 */
export class InputSchema {
  private streamed: Schema[] = [];
  private ofFiles: Schema[] | undefined;
  private united: Schema | undefined;

  constructor(private readonly files: readonly string[]) {}

  /** Takes the footer of an input that had to be spooled. */
  addStreamed(footer: Footer): void {
    this.streamed = [[...this.streamed, schemaOfFooter(footer.schema)].reduce(unitedSchema)];
    this.united = undefined;
  }

  get(): Schema {
    this.ofFiles ??= this.readFiles();
    const all = [...this.ofFiles, ...this.streamed];
    this.united ??= all.length > 0 ? all.reduce(unitedSchema) : { ...UNKNOWN_SCHEMA, format: "parquet" };
    return this.united;
  }

  /** Gives one schema or none. */
  private readFiles(): Schema[] {
    let united: Schema | undefined;
    for (const name of this.files) {
      const schema = schemaOfFile(name);
      united = united && schema ? unitedSchema(united, schema) : (united ?? schema);
    }
    return united ? [united] : [];
  }
}

/** A file that is compressed, damaged or missing gives nothing here. The reader deals with it when its turn comes. */
function schemaOfFile(name: string): Schema | undefined {
  try {
    const stats = inspect(name);
    return stats.isFile() ? schemaOfFooter(readFooter(fileAt(name, stats.size)).schema) : undefined;
  } catch (thrown) {
    if (thrown instanceof MillraceError) return undefined;
    throw thrown;
  }
}
