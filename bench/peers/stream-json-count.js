import { createReadStream } from "node:fs";
import chain from "stream-chain";
import { parser } from "stream-json";
import { pick } from "stream-json/filters/pick.js";
import { streamArray } from "stream-json/streamers/stream-array.js";

let count = 0;
chain([createReadStream(process.argv[2]), parser({ streamValues: false }), pick({ filter: "items" }), streamArray()])
  .on("data", () => count++)
  .on("end", () => console.log(count));
