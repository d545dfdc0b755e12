/**
 * The shapes in memory on which the kernels and their callers agree. Both compilers read this file,
 * so it holds nothing but whole-number constants.
 *
 * A table has one row a record, and a row is a run of 32-bit words. Every word but FLAGS and LINE is an
 * address between the row's START and END, so a record can be moved by copying that one extent.
 */

export const START = 0;
export const END = 1;
export const FLAGS = 2;
/** Lines between the start of the scan and this record. */
export const LINE = 3;
/** Words in the row of a line or a JSON value. */
export const BASIC_ROW = 4;

// A FASTA or FASTQ row. START is the header without its `>` or `@`; the quality ends at END.
export const ID = 4;
export const ID_END = 5;
export const DESCRIPTION = 6;
export const HEADER_END = 7;
export const BASES = 8;
export const BASES_END = 9;
export const PLUS = 10;
export const PLUS_END = 11;
export const QUALITY = 12;
export const SEQUENCE_ROW = 13;

// Bits of FLAGS.
export const NON_ASCII = 1;
export const ESCAPED = 2;
/** Holds an integer with too many digits for a double to be trusted with it. */
export const LONG_INTEGER = 4;
export const MULTILINE = 8;
/** The slots of this JSON row cannot be trusted (a wanted key is repeated or escaped): parse it all. */
export const IRREGULAR = 16;

/** Words in a JSON row's slot for one wanted field: START, END and FLAGS. START is 0 if the field is absent. */
export const SLOT = 3;

// A node of the tree of wanted JSON fields.
export const NODE_KEY = 0;
export const NODE_KEY_LENGTH = 1;
export const NODE_CHILD = 2;
export const NODE_SIBLING = 3;
/** Where the node's slot is in a row, in words. */
export const NODE_SLOT = 4;
/** Bit `n % 32` is set if a child's key has n bytes, which turns most keys away without a comparison. */
export const NODE_LENGTHS = 5;
export const NODE = 6;

// What stands between the values of a JSON scan.
export const ONE_VALUE = 0;
export const ONE_A_LINE = 1;
export const ARRAY_ELEMENTS = 2;
export const VALUES_IN_A_ROW = 3;

// Why a scan stopped.
export const NO_FAULT = 0;
export const EXPECTED_VALUE = 1;
export const EXPECTED_KEY = 2;
export const EXPECTED_COLON = 3;
export const EXPECTED_COMMA = 4;
export const EXPECTED_LINE_END = 5;
export const BAD_NUMBER = 6;
export const BAD_ESCAPE = 7;
export const UNCLOSED_STRING = 8;
export const TOO_DEEP = 9;
export const BAD_BASE = 10;

export const MAX_JSON_DEPTH = 1024;

/** Kernels read and write whole vectors, so every region has this many spare bytes after it. */
export const PADDING = 128;

// Words at the bottom of memory in which a scan leaves its further results.
/** The first byte that the scan did not consume. */
export const RESULT_STOP = 4;
/** Line ends before RESULT_STOP. */
export const RESULT_LINES = 5;
export const RESULT_FAULT = 6;
export const RESULT_FAULT_AT = 7;
/** The end of what the scan wrote. */
export const RESULT_OUT = 8;
/** 1 if a JSON scan stopped after a value, 0 if before one. */
export const RESULT_AFTER_VALUE = 9;

/** The address of the JSON scanner's stack: eight bytes a level. */
export const JSON_STACK = 1024;
/** Memory below this address belongs to the kernels. */
export const FIRST_FREE_ADDRESS = 65536;

// An entry to be sorted: a head of words, of which the kernel reads only the key's length, and then the key.
export const ENTRY_KEY_LENGTH = 1;
export const ENTRY_HEAD = 28;
