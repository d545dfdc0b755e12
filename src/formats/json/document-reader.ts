import { BadRecord, EXCERPT_BYTES } from "../../core/batch/bad-record.js";
import type { Batch } from "../../core/batch/batch.js";
import { recordTooLong } from "../../core/batch/span-block.js";
import { MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { DataError, MillraceError } from "../../core/errors/errors.js";
import { MIB } from "../../core/options/sizes.js";
import type { StageContext } from "../../core/stage/definition.js";
import type { FieldPath } from "../../core/values/fields.js";
import {
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COLON,
  COMMA,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  SPACE,
} from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import {
  ARRAY_ELEMENTS,
  EXPECTED_COLON,
  EXPECTED_COMMA,
  EXPECTED_KEY,
  EXPECTED_VALUE,
  MAX_JSON_DEPTH,
  NO_FAULT,
  ONE_VALUE,
  TOO_DEEP,
  VALUES_IN_A_ROW,
} from "../../kernels/layout.js";
import type { Scan } from "../reading/window-reader.js";
import { JsonCursor } from "./cursor.js";
import { PathFinder } from "./path-finder.js";
import { type JsonScan, JsonScanner } from "./scanner.js";
import { wrappedList } from "./wrapped-list.js";

export interface JsonSettings {
  readonly path?: FieldPath;
  readonly whole: boolean;
  readonly strict: boolean;
}

/** What a value is: on the way to the records, the array of them, one of them, or only to be validated. */
type Role = "path" | "list" | "record" | "skip";

interface Container {
  readonly closer: number;
  readonly role: Role;
  /** The index of the current element on the path. */
  index: number;
}

/** An error this near the end of the input so far may be only an incomplete word or escape. */
const LONGEST_TOKEN = 8;
/** A larger document is not parsed only to name its array in a warning. */
const LARGEST_EXAMINED = 16 * MIB;

/**
 * Reads a document of any size. The kernel takes every value that fits in the window, and whole runs of an array's
 * elements; this walks only the containers around them: those on the path, and skipped ones too large to fit.
 */
export class JsonReader extends JsonCursor {
  private readonly rows = new JsonScanner(this.context);
  private finder = new PathFinder([]);
  private containers: Container[] = [];
  private expects: "value" | "key" | "colon" | "comma" = "value";
  /** Whether the innermost container has had no member yet, and so may close. */
  private isEmpty = false;
  /** The role of the current value within a container. */
  private role: Role = "skip";
  /** What has begun at the top level so far. */
  private top: "nothing" | "values" | "list" = "nothing";
  /** Whether the records are the elements of an array. */
  private hasList = false;
  /** Where the input ends, once that is known. */
  private inputEnd: number | undefined;
  /** The path of the array that was probably meant, if the first value is an object that is only counted. */
  private meantPath: string | undefined;
  protected override readonly needsBytes = true;

  constructor(
    private readonly settings: JsonSettings,
    context: StageContext,
  ) {
    super(context);
  }

  protected reset(): void {
    this.finder = new PathFinder(this.settings.path ?? []);
    this.containers = [];
    this.expects = "value";
    this.top = "nothing";
    this.hasList = false;
    this.column = 0;
    this.meantPath = undefined;
    this.inputEnd = undefined;
  }

  protected *scan(isLast: boolean): Scan<unknown> {
    if (isLast) {
      // An added space marks the end of a final number.
      this.inputEnd = this.stop;
      heap.bytes.set([SPACE, 0], this.stop++);
    }
    try {
      for (this.skipSpace(); this.at < this.stop && (yield* this.step()); ) this.skipSpace();
      if (isLast) this.finish();
      if (isLast && this.meantPath !== undefined && this.record === 2)
        this.context.run.note(
          "OTHER_FORMAT",
          `the document is one object, so the count is 1; to count its list, use parse-json --path ${this.meantPath}`,
          { file: this.origin?.file },
        );
      const { dialects } = this.context.run.input;
      if (isLast) dialects.set("json", { isOneValue: !dialects.has("json") && !this.hasList && this.record === 2 });
    } catch (error) {
      throw error instanceof MillraceError ? error.locate(this.placeOf(this.at)) : error;
    }
  }

  protected *overflow(): Scan<unknown> {
    const byte = heap.bytes[this.at];
    const isContainer = this.expects === "value" && (byte === OPEN_BRACE || byte === OPEN_BRACKET);
    const isRecord = this.expects === "value" && this.roleAtHand() === "record";
    if ((isRecord || !isContainer) && this.grow()) return;
    const error = recordTooLong(this.context.maxRecord).locate({ ...this.placeOf(this.at), ...this.here });
    if (!isContainer) throw error;
    if (isRecord) {
      yield new BadRecord(error, heap.bytes.subarray(this.at, this.at + EXCERPT_BYTES), undefined, true);
      this.record++;
    }
    this.enter("skip");
    yield* this.scan(false);
  }

  /** Deals with what stands at `at`. Returns false if more bytes are needed. */
  private *step(): Generator<Batch<unknown> | BadRecord, boolean> {
    const byte = heap.bytes[this.at];
    const inner = this.containers.at(-1);
    if (inner && byte === inner.closer && (this.expects === "comma" || this.isEmpty)) {
      this.advance(this.at + 1, 0);
      this.containers.pop();
      this.afterValue();
    } else if (inner && this.expects === "comma") {
      this.demand(COMMA, EXPECTED_COMMA);
      this.beforeMember(inner);
    } else if (this.expects === "colon") {
      this.demand(COLON, EXPECTED_COLON);
      this.expects = "value";
    } else if (inner && this.expects === "key") {
      return this.key(inner);
    } else if (inner?.role === "path" && this.isEmpty) {
      // Only now is it known that the array has a first element.
      this.isEmpty = false;
      this.beforeMember(inner);
    } else {
      return yield* this.values(inner);
    }
    return true;
  }

  private key(inner: Container): boolean {
    if (heap.bytes[this.at] !== QUOTE) throw this.errorAt(EXPECTED_KEY, this.at);
    const scan = this.rows.scan(this.at, this.stop, ONE_VALUE);
    if (scan.count === 0) return this.waitOrFail(scan);
    this.role = inner.role === "path" ? this.roleOf(JSON.parse(heap.bytes.utf8Slice(this.at, scan.next))) : "skip";
    this.pass(scan.next, 0);
    this.isEmpty = false;
    this.expects = "colon";
    return true;
  }

  private *values(inner: Container | undefined): Generator<Batch<unknown> | BadRecord, boolean> {
    const byte = heap.bytes[this.at];
    const role = this.roleAtHand();
    if (!inner) this.checkTopLevel(role);
    if (role === "list" || (role === "path" && (byte === OPEN_BRACE || byte === OPEN_BRACKET))) {
      this.enter(role);
      return true;
    }
    let between = inner?.closer === CLOSE_BRACKET && inner.role !== "path" ? ARRAY_ELEMENTS : ONE_VALUE;
    if (!inner && role === "record" && !this.settings.strict && byte !== OPEN_BRACKET) between = VALUES_IN_A_ROW;
    const scan = this.rows.scan(this.at, this.stop, between, this.containers.length);
    if (role === "record") {
      if (!inner && this.top === "nothing" && scan.count === 1 && byte === OPEN_BRACE) this.examine(scan.next);
      yield* this.rows.records(scan, this.at, this.here);
      this.record += scan.count;
      this.advance(scan.next, scan.lines);
    } else {
      this.pass(scan.next, scan.lines);
    }
    if (scan.count > 0) this.isEmpty = false;
    if (scan.count > 0 && !inner) this.top = "values";
    if (scan.afterValue) this.afterValue();
    if (scan.afterValue || scan.count === MAX_BATCH_ROWS || (scan.count > 0 && scan.fault === NO_FAULT)) return true;
    return this.waitOrFail(scan);
  }

  /** Counting several documents is right, and so is counting one with `--whole` or `--strict` to validate it. */
  private examine(end: number): void {
    const { plan, run } = this.context;
    const isOnlyCounted = plan.laterUse === "count" && plan.laterFields?.length === 0 && run.input.files.length <= 1;
    if (!isOnlyCounted || this.settings.whole || this.settings.strict) return;
    this.meantPath = end - this.at > LARGEST_EXAMINED ? "KEY" : wrappedList(heap.bytes.utf8Slice(this.at, end));
  }

  private roleAtHand(): Role {
    const role = this.containers.length > 0 ? this.role : this.finder.path.length > 0 ? "path" : "list";
    return role === "list" && (this.settings.whole || heap.bytes[this.at] !== OPEN_BRACKET) ? "record" : role;
  }

  private roleOf(key: string): Role {
    if (!this.finder.follows(key, this.containers.length - 1)) return "skip";
    return this.containers.length === this.finder.path.length ? "list" : "path";
  }

  private checkTopLevel(role: Role): void {
    if (this.top === "nothing") return;
    const beginsValue = /["[{\dtfn-]/.test(String.fromCharCode(heap.bytes[this.at]));
    if (!beginsValue) throw this.errorAt(EXPECTED_VALUE, this.at);
    if (this.settings.strict) {
      throw new DataError("BAD_JSON", "more follows the end of the document", {
        hint: "Without --strict, values in a row are read in turn.",
      });
    }
    if (role !== "list" && this.top !== "list") return;
    throw new DataError("BAD_JSON", "there are several top-level values, and one is an array", {
      hint: "If each line is a record, use --from ndjson; parse-json --whole also keeps each array as one record.",
    });
  }

  private enter(role: Role): void {
    if (this.containers.length >= MAX_JSON_DEPTH) throw this.errorAt(TOO_DEEP, this.at);
    if (this.containers.length === 0) this.top = role === "list" ? "list" : "values";
    this.hasList ||= role === "list";
    const inner = { closer: heap.bytes[this.at] === OPEN_BRACE ? CLOSE_BRACE : CLOSE_BRACKET, role, index: -1 };
    this.containers.push(inner);
    this.advance(this.at + 1, 0);
    this.skipSpace();
    this.isEmpty = true;
    this.beforeMember(inner);
  }

  private beforeMember(inner: Container): void {
    this.expects = inner.closer === CLOSE_BRACE ? "key" : "value";
    if (inner.closer === CLOSE_BRACE) return;
    if (inner.role === "path" && !this.isEmpty) this.role = this.roleOf(String(++inner.index));
    else this.role = inner.role === "list" ? "record" : "skip";
  }

  private afterValue(): void {
    this.isEmpty = false;
    this.expects = this.containers.length > 0 ? "comma" : "value";
    if (this.containers.length === 0) this.finder.finish();
  }

  private demand(byte: number, fault: number): void {
    if (heap.bytes[this.at] !== byte) throw this.errorAt(fault, this.at);
    this.advance(this.at + 1, 0);
  }

  private waitOrFail({ fault, faultAt }: JsonScan): false {
    const mayBeCut = this.inputEnd === undefined && faultAt + LONGEST_TOKEN > this.stop;
    if (fault === NO_FAULT || mayBeCut) return false;
    throw this.errorAt(fault, faultAt);
  }

  private finish(): void {
    // Step back over the added space.
    this.column--;
    this.at--;
    const faults = { value: EXPECTED_VALUE, key: EXPECTED_KEY, colon: EXPECTED_COLON, comma: EXPECTED_COMMA };
    const lacksValue = this.top === "nothing" && (this.settings.strict || this.finder.path.length > 0);
    if (this.containers.length > 0 || lacksValue) throw this.errorAt(faults[this.expects], this.at);
  }

  private errorAt(fault: number, address: number): DataError {
    const afterComma =
      this.containers.length > 0 &&
      !this.isEmpty &&
      (fault === EXPECTED_KEY || this.containers.at(-1)?.closer === CLOSE_BRACKET);
    return this.syntaxError(fault, address, this.inputEnd ?? this.stop, afterComma && this.expects !== "comma");
  }
}
