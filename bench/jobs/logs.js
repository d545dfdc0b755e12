import { both, millrace } from "./commands.js";

export const LOGS = [
  {
    name: "access log, count by status",
    ours: millrace("parse-log", "access", "then", "group", "status", "access.log"),
    peer: ["mawk", "{ count[$9]++ } END { for (status in count) print status, count[status] }", "access.log"],
    normalise: both((line) => line.match(/\d+/g).join(" ")),
    isUnordered: true,
    atMost: 0.7,
  },
];
