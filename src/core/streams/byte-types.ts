// Marks that tell a pipeline's byte stream from records that happen to be buffers. They exist only in the types.

/** The bytes of an input or a writer. Where records are needed, a reader is inserted, which gives `Parsed`. */
export type UnparsedBytes<Parsed = unknown> = Uint8Array & { readonly "~parsed"?: Parsed };

/** What the reader gives for some bytes, or `never` if the type is one of records. */
export type ParsedFrom<T> = T extends Uint8Array & { readonly "~parsed"?: infer Parsed }
  ? "~parsed" extends keyof T
    ? Parsed
    : never
  : never;
