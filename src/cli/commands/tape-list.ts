import { UsageError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { printable } from "../../core/values/escapes.js";
import { LIST_TAPE, surveyTape, type TapeFile } from "../../io/tape/tape-files.js";
import { defineCommand } from "../args/command.js";
import { forStdout, print, stdoutIsTerminal, table } from "../output/terminal.js";

const COLUMNS = {
  name: "name",
  file: "file",
  volumes: "volumes",
  recordFormat: "format",
  recordLength: "record",
  blockSize: "block",
  blocks: "blocks",
  bytes: "bytes",
  created: "created",
} as const;

export const tapeList = defineCommand({
  name: "tape-list",
  summary: "Check a tape or image, and list its files",
  usage: "PATH",
  options: {
    tar: LIST_TAPE.tar,
    volumes: LIST_TAPE.volumes,
    json: option.flag({ summary: "Print each file as a line of JSON" }),
  },
  async perform({ json, ...options }, operands) {
    if (operands.length !== 1)
      throw new UsageError("BAD_COMMAND", "tape-list needs the path of one tape or image", {
        hint: "For example: millrace tape-list t.aws",
      });
    const files: TapeFile[] = [];
    try {
      await surveyTape({ ...options, path: operands[0], nextVolume: undefined }, (file) => files.push(file));
    } finally {
      const row = (file: TapeFile): string[] =>
        Object.keys(COLUMNS).map((key) => forStdout(String(Reflect.get(file, key) ?? "-")).replaceAll("\n", "\\n"));
      const lines = files.map((file) => `${JSON.stringify(file)}\n`).join("");
      if (json) await print(stdoutIsTerminal() ? printable(lines, "json") : lines);
      else if (files.length > 0) await print(`${table([Object.values(COLUMNS), ...files.map(row)])}\n`);
    }
    return 0;
  },
});
