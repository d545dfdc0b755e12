/** The SHA-256 of some pieces, in hexadecimal. */
export function digest(...pieces: (string | Uint8Array)[]): string {
  const hash = process.getBuiltinModule("node:crypto").createHash("sha256");
  for (const piece of pieces) hash.update(`${Buffer.byteLength(piece)}:`).update(piece);
  return hash.digest("hex");
}
