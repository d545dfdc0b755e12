import { defineConfig } from "vitest/config";

// Node reads these certificates as it starts, which can double the time of each command. No test needs them.
delete process.env.NODE_EXTRA_CA_CERTS;

/** These replace modules or need an empty kernel memory, so they cannot share them with other files. */
const ISOLATED = ["test/io/tape/drive.test.js", "test/kernels/scratch.test.js"];

export default defineConfig({
  test: {
    // Most tests wait on a child process, so every core can have a worker.
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 120_000,
    restoreMocks: true,
    unstubEnvs: true,
    projects: [
      // Loading the source again for each file would take longer than many files' tests.
      {
        extends: true,
        test: { name: "shared", include: ["test/**/*.test.{js,ts}"], exclude: ISOLATED, isolate: false },
      },
      { extends: true, test: { name: "isolated", include: ISOLATED } },
    ],
  },
});
