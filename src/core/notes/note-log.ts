import { counted } from "../errors/names.js";
import { isCountedOnce, isEvent, isWarning, type NoteCode } from "./codes.js";
import { type Note, type NoteListener, noteText, printNote } from "./note.js";

/** A note and the number of times that it applied. */
export interface CountedNote extends Note {
  readonly count: number;
}

interface Entry {
  readonly note: Note;
  count: number;
  /** How much of the count the user has been told of. */
  told: number;
}

/** The log lists this many different notes with one code. Further ones add to the count of the last. */
const MOST_LISTED = 10;
/** Repeats are recognised among this many notes, so that memory stays bounded. */
const MOST_REMEMBERED = 100_000;

/**
 * Gives each note of a run once, and counts its repeats. A note about the input counts once for each file. Any other
 * note of a built-in stage counts once, so that the count depends on neither batches nor threads.
 */
export class NoteLog {
  /** Whether notes about a place in the input wait for `flush`, because other files may give them too. */
  waitsForFiles = false;
  private readonly entries: Entry[] = [];
  private readonly byCode = new Map<NoteCode, Entry[]>();
  private readonly seen = new Set<string>();

  constructor(private readonly listener: NoteListener = printNote) {}

  get notes(): CountedNote[] {
    return this.entries.map(({ note, count }) => ({ ...note, count }));
  }

  /** `isToldElsewhere` says that the note is only to be listed. */
  add(note: Note, isToldElsewhere = false): void {
    const { code, message, place } = note;
    // The code is left out, since the notes in older shards have none of their own.
    const key = `${place?.file ?? ""}\0${message}`;
    const isRepeat = this.seen.has(key);
    if (isRepeat && isCountedOnce(code)) return;
    if (!isEvent(code) && this.seen.size < MOST_REMEMBERED) this.seen.add(key);
    const entry = this.entryFor(note);
    entry.count++;
    if (!isToldElsewhere && (isRepeat || (place && this.waitsForFiles))) return;
    entry.told++;
    if (!isToldElsewhere) this.tell(code, noteText(note));
  }

  /** Gives the notes that have waited, and the counts of the repeats. */
  flush(): void {
    for (const entry of this.entries) {
      const { note, count, told } = entry;
      if (count === told) continue;
      entry.told = count;
      const more = count - Math.max(told, 1);
      const repeats = note.place ? `likewise in ${counted(more, "more file")}` : counted(more, "more time");
      this.tell(note.code, more > 0 ? `${noteText(note)} (${repeats})` : noteText(note));
    }
  }

  private entryFor(note: Note): Entry {
    const listed = this.byCode.get(note.code) ?? [];
    const known = listed.find((entry) => entry.note.message === note.message) ?? listed[MOST_LISTED - 1];
    if (known) return known;
    const entry = { note, count: 0, told: 0 };
    this.byCode.set(note.code, [...listed, entry]);
    this.entries.push(entry);
    return entry;
  }

  private tell(code: NoteCode, text: string): void {
    this.listener(text, { code, isWarning: isWarning(code) });
  }
}

/** For a run that has no summary at its end: gives each note to a listener, or to stderr, once. */
export function notesTo(listener?: NoteListener): (note: Note) => void {
  const log = new NoteLog(listener);
  return (note) => log.add(note);
}
