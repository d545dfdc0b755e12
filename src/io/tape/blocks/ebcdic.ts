// The character of each byte in the EBCDIC code pages, which iconv-lite lacks. Those of 037 are given as Latin-1 bytes in
// hexadecimal, and the others by where they differ from it.

const PAGE_037 = [
  "000102039c09867f978d8e0b0c0d0e0f101112139d8508871819928f1c1d1e1f",
  "80818283840a171b88898a8b8c050607909116939495960498999a9b14159e1a",
  "20a0e2e4e0e1e3e5e7f1a22e3c282b7c26e9eaebe8edeeefecdf21242a293bac",
  "2d2fc2c4c0c1c3c5c7d1a62c255f3e3ff8c9cacbc8cdcecfcc603a2340273d22",
  "d8616263646566676869abbbf0fdfeb1b06a6b6c6d6e6f707172aabae6b8c6a4",
  "b57e737475767778797aa1bfd0dddeae5ea3a5b7a9a7b6bcbdbe5b5dafa8b4d7",
  "7b414243444546474849adf4f6f2f3f57d4a4b4c4d4e4f505152b9fbfcf9faff",
  "5cf7535455565758595ab2d4d6d2d3d530313233343536373839b3dbdcd9da9f",
].join("");

const DIFFERENCES: Readonly<Record<string, Readonly<Record<number, string>>>> = {
  37: {},
  273: {
    67: "{",
    74: "Ä",
    79: "!",
    89: "~",
    90: "Ü",
    95: "^",
    99: "[",
    106: "ö",
    124: "§",
    161: "ß",
    176: "¢",
    181: "@",
    186: "¬",
    187: "|",
    192: "ä",
    204: "¦",
    208: "ü",
    220: "}",
    224: "Ö",
    236: "\\",
    252: "]",
  },
  500: { 74: "[", 79: "!", 90: "]", 95: "^", 176: "¢", 186: "¬", 187: "|" },
  1047: { 95: "^", 173: "[", 176: "¬", 186: "Ý", 187: "¨", 189: "]" },
  1140: { 159: "€" },
};

/** The 256 characters of a code page named as `037`, `cp037` or `IBM-037`; undefined for any other name. */
export function ebcdicCharacters(name: string): string[] | undefined {
  const differences = DIFFERENCES[Number(/^(?:cp|ibm-?)?(\d+)$/i.exec(name)?.[1])];
  return (
    differences &&
    Array.from(Buffer.from(PAGE_037, "hex"), (code, byte) => differences[byte] ?? String.fromCharCode(code))
  );
}
