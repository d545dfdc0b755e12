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

// A probe tests one base of a motif. It is 16 bytes, which say for each set of bases on which strands it fits, and then
// a word: the base's offset from the start of a hit.
export const FORWARD_FIT = 128;
export const REVERSE_FIT = 64;
export const PROBE_OFFSET = 4;
export const PROBE_BYTES = 32;
/** This many probes are always applied, so a shorter motif repeats some. */
export const FIRST_PROBES = 6;

// The hits of a motif are three arrays of words: the index of the record, the offset in it, and 1 for the reverse strand.
export const MAX_HITS = 4096;
export const HIT_OFFSETS = 4096;
export const HIT_STRANDS = 8192;
export const HIT_WORDS = 12288;

/** How many bases of an adapter fit in one bit mask. */
export const ADAPTER_SCAN_BASES = 64;
/** A cell of the matrix that aligns an adapter is one vector. */
export const ALIGNMENT_CELL_BYTES = 16;

// Bits of FLAGS.
export const NON_ASCII = 1;
export const ESCAPED = 2;
/** Holds an integer with too many digits for a double to be trusted with it. */
export const LONG_INTEGER = 4;
export const MULTILINE = 8;
/** The slots of this JSON row cannot be trusted (a wanted key is repeated or escaped): parse it all. */
export const IRREGULAR = 16;
/** This JSON row has a key that the scan did not look for. */
export const OTHER_FIELDS = 32;

// A column is an array of cells, one for each record of a batch. A cell is three words: START, END and TYPE.
export const TYPE = 2;
export const CELL = 3;
export const CELL_BYTES = 12;

// Bits of TYPE. Exactly one of the first eight is set, so the union over a column says which types it holds.
export const MISSING = 1;
export const NULL = 2;
export const BOOLEAN = 4;
export const NUMBER = 8;
/** The bytes are the string's UTF-8, without quotes. */
export const STRING = 16;
export const ARRAY = 32;
export const OBJECT = 64;
/** A value that has no bytes, such as an instance of a class. Only JavaScript can read it. */
export const OTHER = 128;
/** The string's bytes still hold the escapes of their format. */
export const CELL_ESCAPED = 256;
/** The bytes may be non-ASCII. */
export const CELL_NON_ASCII = 512;
/** A kernel could not deal with the cell, and left it to JavaScript. */
export const CELL_DEFERRED = 1024;

// Kinds of escape. For CSV it is the quote character itself, which is written twice.
export const JSON_ESCAPES = -1;
export const TSV_ESCAPES = -2;

// Flags for one component of a composite key.
export const KEY_DESCENDING = 1;
/** The component starts with a byte that tells a string from the JSON text of another value. */
export const KEY_TAGGED = 2;
export const TAG_STRING = 2;
export const TAG_JSON = 3;

// The words of a hash table's header. A slot is a hash and an offset; an entry is an id, a length and the key's bytes.
export const HASH_SLOTS = 0;
export const HASH_MASK = 1;
export const HASH_ENTRIES = 2;
export const HASH_USED = 3;
export const HASH_COUNT = 4;
export const HASH_SEED = 5;
export const HASH_HEADER = 6;
export const HASH_SLOT_BYTES = 8;
export const HASH_ENTRY_HEAD = 8;

// The words that describe a CSV or TSV dialect to the kernels. A character that is not in use is -1.
export const TABLE_DELIMITER = 0;
export const TABLE_QUOTE = 1;
export const TABLE_COMMENT = 2;
export const TABLE_WIDTH = 3;
export const TABLE_FLAGS = 4;
export const TABLE_HEADER = 5;
export const TABLE_HEADER_LENGTH = 6;
export const TABLE_DIALECT = 7;

// Bits of TABLE_FLAGS.
export const RAGGED = 1;
export const TRAILING_DELIMITER = 2;
export const SKIPS_SPACES = 4;
/** A row of the right number of empty cells is a record, since TSV has no other way to write one. */
export const KEEPS_EMPTY_ROWS = 8;
export const BACKSLASH_ESCAPES = 16;
/** A row of several empty cells is not skipped even if it has another width than the table. */
export const KEEPS_UNEVEN_EMPTY_ROWS = 32;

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
export const TEXT_AFTER_QUOTE = 11;
/** A table's row has the wrong number of cells, or may be a blank line or a repeated header. */
export const UNUSUAL_ROW = 12;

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
/** The cells in the row at which a table's scan stopped. */
export const RESULT_CELLS = 10;
export const RESULT_EMPTY_ROWS = 11;
/** The opening quote of the cell within which a table's scan ended, or 0. */
export const RESULT_OPEN_QUOTE = 12;

/** The address of the JSON scanner's stack: eight bytes a level. */
export const JSON_STACK = 1024;
/** The address of the stack of keys with which repeated keys are found, and its end. */
export const KEY_STACK = 16384;
export const KEY_STACK_END = 24576;
/** AssemblyScript's static data starts here: the build passes it as `--memoryBase`. */
export const STATIC_DATA = 32768;
/** Memory below this address belongs to the kernels. */
export const FIRST_FREE_ADDRESS = 65536;

// An entry of the external sort: a head of words, the key, the body, and the record's original text if that differs.
export const ENTRY_SIZE = 0;
export const ENTRY_KEY_LENGTH = 1;
/** SAME_AS_KEY if the key is the body too. */
export const ENTRY_BODY_LENGTH = 2;
/** Entries of the same layout can go in one block. */
export const ENTRY_LAYOUT = 3;
export const ENTRY_FILE = 4;
export const ENTRY_LINE = 5;
export const ENTRY_RECORD = 6;
/** From the lowest byte up: the row's flags, then bits 32 to 39 of the line and of the record number. */
export const ENTRY_BYTES = 7;
export const ENTRY_HEAD = 32;
export const SAME_AS_KEY = -1;
/** The sort moves items, not entries. An item is eight bytes of the key, and then the entry's address. */
export const ITEM_BYTES = 16;
export const ITEM_ADDRESS = 2;

// Deflate. An array of symbols has a word for each literal and length, and then one for each distance.
export const DISTANCE_SYMBOLS = 288;
export const DEFLATE_SYMBOLS = 320;
export const SHORTEST_MATCH = 5;
/** The two hash tables of the match finder. */
export const MATCH_TABLES_BYTES = 131072;

// What `scanStatistics` finds in a column, as words. A cell is empty if it is missing, null or the empty string.
/** How many cells are not empty, and the union of their types. */
export const STATISTIC_COUNT = 0;
export const STATISTIC_TYPES = 1;
/** The indexes of the first such cell, and of the lowest and highest in byte order. */
export const STATISTIC_FIRST = 2;
export const STATISTIC_MIN = 3;
export const STATISTIC_MAX = 4;
/** 1 if some cell starts as `007` or `+1` does. */
export const STATISTIC_HAS_PREFIX = 5;
export const STATISTICS = 6;

/** The most keys that a record may have for `flattenObjects` to handle it. */
export const FLATTEN_KEYS = 4096;
// The columns of an access log, in the order in which `splitAccessLines` takes them.
export const LOG_IP = 0;
export const LOG_USER = 1;
export const LOG_TIME = 2;
export const LOG_METHOD = 3;
export const LOG_PATH = 4;
export const LOG_PROTOCOL = 5;
export const LOG_STATUS = 6;
export const LOG_BYTES = 7;
export const LOG_REFERRER = 8;
export const LOG_AGENT = 9;
export const LOG_EXTRA = 10;
/** The length of a time as `toISOString` gives it. */
export const ISO_TIME_BYTES = 24;

// The words of a position in Parquet's hybrid encoding of repeated and bit-packed runs.
/** The address of the next run's header, and the end of all runs. */
export const RUNS_NEXT = 0;
export const RUNS_END = 1;
export const RUNS_BIT_WIDTH = 2;
/** The values that are left in the current run. */
export const RUNS_LEFT = 3;
/** The address of the byte in which the next packed value starts, or 0 in a repeated run. */
export const RUNS_PACKED = 4;
/** The bit of that byte at which the value starts, or the value that is repeated. */
export const RUNS_VALUE = 5;
export const RUNS_WORDS = 6;

// How Parquet stores a number.
export const STORED_INT32 = 0;
export const STORED_UINT32 = 1;
export const STORED_INT64 = 2;
export const STORED_UINT64 = 3;
export const STORED_FLOAT = 4;
/** Room for the text of a date, a timestamp or a 64-bit decimal. */
export const SPELLED_BYTES = 48;
