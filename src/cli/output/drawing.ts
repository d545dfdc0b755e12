import type { Box } from "../../pipelines/tooling/diagram.js";

/** Boxes from top to bottom, with their notes in a column at the right. */
export function drawText(boxes: readonly Box[]): string {
  const rows = rowsOf(boxes, "");
  const width = Math.min(60, Math.max(...rows.map(({ text, notes }) => (notes ? text.length : 0))));
  return rows.map(({ text, notes }) => (notes ? `${text.padEnd(width)}  (${notes})` : text)).join("\n");
}

function rowsOf(boxes: readonly Box[], margin: string): { text: string; notes?: string }[] {
  return boxes.flatMap(({ label, notes, branches }, index) => {
    const within = `${margin}${index === boxes.length - 1 ? " " : "│"} `;
    const branchRows = branches.flatMap((branch, at) => {
      const isLast = at === branches.length - 1;
      return [
        { text: `${within}${isLast ? "└" : "├"}─ ${branch.label}` },
        ...rowsOf(branch.boxes, `${within}${isLast ? " " : "│"}  `),
      ];
    });
    return [
      { text: `${margin}${index === 0 && margin === "" ? "●" : "▼"} ${label}`, notes: notes.join(", ") },
      ...branchRows,
    ];
  });
}

/** A Mermaid flowchart. Punctuation in a label is escaped, so that it is not read as Mermaid syntax. */
export function drawMermaid(boxes: readonly Box[]): string {
  const lines = ["flowchart TD"];
  let count = 0;
  const safe = (text: string): string => text.replace(/[^\p{L}\p{N} .,_/-]/gu, (sign) => `#${sign.codePointAt(0)};`);
  const chain = (row: readonly Box[], from?: string, label?: string): void => {
    let previous = from;
    for (const [index, box] of row.entries()) {
      const id = `n${count++}`;
      lines.push(
        `  ${id}["${safe(box.label)}${box.notes.length > 0 ? `<br/><i>${safe(box.notes.join(", "))}</i>` : ""}"]`,
      );
      if (previous) lines.push(`  ${previous} -->${index === 0 && label ? `|"${safe(label)}"|` : ""} ${id}`);
      for (const branch of box.branches) chain(branch.boxes, id, branch.label);
      previous = id;
    }
  };
  chain(boxes);
  return lines.join("\n");
}
