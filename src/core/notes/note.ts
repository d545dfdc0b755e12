import { describePlace, type Place } from "../errors/errors.js";
import { printable } from "../values/escapes.js";
import type { NoteCode } from "./codes.js";

/** Something that the user is told without failing the run. It is plain data, so it can pass between threads. */
export interface Note {
  readonly code: NoteCode;
  readonly message: string;
  /** The place in the input that it is about. Notes that differ only in this are one note, with a count of the files. */
  readonly place?: Place;
}

/** Gives a note. It is `Run.note`, for code that has no run of its own. */
export type Notify = (code: NoteCode, message: string, place?: Place) => void;

/** Gets the text of each note as the user is to see it. */
export type NoteListener = (message: string, note: { readonly code: string; readonly isWarning: boolean }) => void;

export function noteText({ message, place = {} }: Note): string {
  const where = describePlace(place);
  return where ? `${where}: ${message}` : message;
}

export function printNote(message: string): void {
  process.stderr.write(`millrace: ${printable(message)}\n`);
}
