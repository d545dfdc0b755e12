import { describePlace, UsageError } from "../../core/errors/errors.js";
import { readDocument } from "../../pipelines/config/document.js";
import { examine } from "../../pipelines/config/load.js";
import { runTestCase } from "../../pipelines/tooling/test-runner.js";
import { defineCommand } from "../args/command.js";
import { diffLines } from "../output/diff.js";
import { forStdout, print, say } from "../output/terminal.js";
import { pipelinePath } from "./pipeline-file.js";

export const test = defineCommand({
  name: "test",
  summary: "Run the tests in pipeline files, without writing their outputs",
  usage: "PIPELINE...",
  options: {},
  async perform(_, operands) {
    pipelinePath(operands);
    let [passed, failed] = [0, 0];
    for (const file of operands) {
      const document = readDocument(file);
      const { entries, tests } = await examine(document, {});
      // A parameter with no default may get its value from each test.
      const [problem] = entries.sortedProblems().filter(({ code }) => code !== "MISSING_PARAM");
      if (problem) throw problem;
      if (tests.length === 0)
        throw new UsageError("BAD_CONFIG", "there are no tests", {
          file,
          hint: "Add tests:, each with input, and expect or error.",
        });
      for (const [index, one] of tests.entries()) {
        const place = describePlace({ file, line: document.placeOf(["tests", index]).line });
        const name = one.name ?? `test ${index + 1}`;
        const mismatches = await runTestCase(document, one, index, (message) => say(`${place}: ${name}: ${message}`));
        const details = mismatches.flatMap(({ what, expected, actual }) => [
          `${what} (- expected, + actual):`,
          ...diffLines(expected, actual),
        ]);
        const lines =
          mismatches.length === 0
            ? [`ok    ${file}: ${name}`]
            : [`FAIL  ${place}: ${name}`, ...details.map((line) => `      ${line}`)];
        await print(`${forStdout(lines.join("\n"))}\n`);
        if (mismatches.length === 0) passed++;
        else failed++;
      }
    }
    await print(`${passed} passed${failed > 0 ? `, ${failed} failed` : ""}\n`);
    return failed > 0 ? 1 : 0;
  },
});
