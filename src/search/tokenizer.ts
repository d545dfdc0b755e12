import { detached } from "../core/values/deep-copy.js";
/** How text becomes terms. An index keeps the settings that it was made with. */
export interface TokenizerSettings {
  readonly foldAccents: boolean;
  /** Terms that are left out. They still take up a position. */
  readonly stopWords: readonly string[];
  /** Whether invisible format characters are dropped. In an index of format 1 this is absent, and they split words. */
  readonly ignoreFormatCharacters?: true;
}

/** Scripts that put no spaces between words. Each character is a term, so that a word is found as a phrase. */
const UNSPACED = String.raw`[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]`;
/** U+02BC is an apostrophe that Unicode counts as a letter. */
const LETTER = String.raw`[[\p{L}\p{N}]--\u02bc]`;
/** Unicode classes the half-width voicing signs as letters, but they act as combining marks. */
const MARK = String.raw`[\p{M}\uff9e\uff9f]`;
const SPACED = `[${LETTER}--${UNSPACED}]`;
/**
 * Invisible format characters: the soft hyphen, joiners, direction marks and the like. U+200B ZERO WIDTH SPACE is not
 * among them, since its purpose is to separate words.
 */
const FORMAT = String.raw`[[\p{Cf}&&\p{Default_Ignorable_Code_Point}]--\u200b]`;

const BEYOND_ASCII = /[^\0-\x7f]/;
const ASCII_WORD = /[a-z0-9]+/g;
const MAX_REMEMBERED = 50_000;

/** Returns a function that compiles a pattern on first use, since compiling takes longer than most searches. */
function lazyPattern(source: string): () => RegExp {
  let pattern: RegExp | undefined;
  return () => (pattern ??= new RegExp(source, "gv"));
}

/** A word, in which the characters of the class `inner` may follow any letter. */
function wordPattern(inner: string): () => RegExp {
  return lazyPattern(`[${LETTER}&&${UNSPACED}]${inner}*|${SPACED}[${SPACED}${inner}]*`);
}

const plainWords = wordPattern(MARK);
const wordsWithFormatCharacters = wordPattern(`[${MARK}${FORMAT}]`);
const formatCharacters = lazyPattern(FORMAT);

/** The one tokenizer that `tokenize`, `index` and `search` share. */
export class Tokenizer {
  private readonly stopWords: ReadonlySet<string>;
  private readonly folded = new Map<string, readonly string[]>();
  private readonly words: () => RegExp;

  constructor(readonly settings: TokenizerSettings) {
    this.words = settings.ignoreFormatCharacters ? wordsWithFormatCharacters : plainWords;
    this.stopWords = new Set(settings.stopWords.flatMap((word) => this.allTerms(word)));
  }

  terms(text: string): string[] {
    const all = this.allTerms(text);
    return this.stopWords.size === 0 ? all : all.filter((term) => !this.stopWords.has(term));
  }

  /** One term for each position, stop words included. */
  allTerms(text: string): string[] {
    return BEYOND_ASCII.test(text) ? this.generalTerms(text) : (text.toLowerCase().match(ASCII_WORD) ?? []);
  }

  /** The path for any text. The ASCII fast path must give the same terms. */
  generalTerms(text: string): string[] {
    const terms: string[] = [];
    for (const word of text.match(this.words()) ?? []) terms.push(...this.fold(word));
    return terms;
  }

  /** Each term with the range of text that it came from. */
  *spans(text: string): Generator<{ term: string; start: number; end: number }> {
    for (const { 0: word, index: start } of text.matchAll(this.words())) {
      for (const term of this.fold(word)) yield { term, start, end: start + word.length };
    }
  }

  get hasStopWords(): boolean {
    return this.stopWords.size > 0;
  }

  isStopWord(term: string): boolean {
    return this.stopWords.has(term);
  }

  /** A word is normalised after it is cut out, so that a symbol such as ™ does not add letters to it. */
  private fold(word: string): readonly string[] {
    let terms = this.folded.get(word);
    if (terms) return terms;
    const visible = word.replace(formatCharacters(), "");
    // Upper-casing first turns ß into ss. Variation selectors only choose a glyph, and the dot is that of İ.
    let plain = visible.normalize("NFKD").toLowerCase().toUpperCase().toLowerCase().replaceAll("ς", "σ");
    plain = plain.replace(/\p{Variation_Selector}|(?<=i)\u0307/gu, "");
    // Only the general combining accents: the marks of Indic scripts and kana change the sound.
    if (this.settings.foldAccents) plain = plain.replace(/[\u0300-\u036f]/g, "");
    terms = plain.normalize("NFKC").match(this.words()) ?? [];
    if (this.folded.size >= MAX_REMEMBERED) this.folded.clear();
    this.folded.set(detached(word), terms);
    return terms;
  }
}
