import { defineWriter } from "../../core/stage/define-stage.js";
import { MarkdownLayout } from "./markdown-layout.js";
import { PageWriter } from "./page-writer.js";

/**
 * Writes a Markdown table. Markdown and HTML in the data are escaped, so they stay text.
 *
 * @example
 * await pipeline(fromFile("stock.csv"), formatMarkdown(), toFile("stock.md"));
 */
export const formatMarkdown = defineWriter({
  name: "format-markdown",
  summary: "Write a Markdown table",
  family: "Write",
  examples: [
    {
      command: ["format-markdown", "--from", "csv"],
      input: "part,count\nnut|bolt,120\n",
      output: "| part | count |\n| --- | ---: |\n| nut\\|bolt | 120 |\n",
    },
  ],
  takes: "any",
  gives: "bytes",
  scales: "ordered",
  format: "markdown",
  traits: { prefersFields: true },
  start: (_, context) => new PageWriter(new MarkdownLayout(), context),
});
