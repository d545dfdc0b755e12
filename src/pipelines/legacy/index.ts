// All that reads checkpoints and shards of versions 1 and 2. Other code may import only this file.

export { upgradeCheckpoint } from "./checkpoint.js";
export { upgradeAssumed } from "./parquet-writer.js";
export { releasedDigestsOf } from "./released-fingerprint.js";
export { upgradeShard } from "./shard.js";
