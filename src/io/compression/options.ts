/** The settings that say how outputs are compressed. */
export const compressionOptions = {};
