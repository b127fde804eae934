import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    projects: [
      // `npm run test:unit` builds nothing, so a test that needs dist/ belongs below test/.
      { extends: true, test: { name: "unit", include: ["{packages,apps}/*/src/**/*.test.ts"] } },
      {
        extends: true,
        test: { name: "system", include: ["test/**/*.test.ts"], globalSetup: "test/support/go-programs.ts" },
      },
    ],
    // These bound a hang. They are no measure of speed, which belongs to the benchmark.
    testTimeout: 120_000,
    hookTimeout: 900_000,
    expect: { poll: { timeout: 60_000 } },
    // Most tests wait on other processes, so more files than cores can run at once.
    maxWorkers: 3,
    env: { AWS_EC2_METADATA_DISABLED: "true", METADATA_SERVER_DETECTION: "none" },
  },
});
