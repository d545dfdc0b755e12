import { CREATE_OPTIONS, create as createPath } from "../../io/output/create.js";
import { defineCommand } from "../args/command.js";
import { eachPath } from "./each-path.js";

export const create = defineCommand({
  name: "create",
  summary: "Make an empty file, or a folder if the path ends in a slash",
  usage: "PATH...",
  options: CREATE_OPTIONS,
  perform: (options, paths) => eachPath("create", paths, (path) => createPath(path, options)),
});
