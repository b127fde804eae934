import { configDefaults, defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    projects: [
      // `npm run test:unit` builds nothing, so a test that needs dist/ belongs below test/.
      { extends: true, test: { name: "unit", include: ["{packages,apps}/*/src/**/*.test.ts"] } },
      {
        extends: true,
        test: {
          name: "system",
          include: ["test/**/*.test.ts"],
          exclude: [...configDefaults.exclude, "test/engines/**"],
          globalSetup: "test/support/go-programs.ts",
        },
      },
      // The system tests use the native transport. These, of faults and of what every source must do, run on both.
      {
        extends: true,
        test: {
          name: "portable",
          include: [
            "test/e2e/reliability/*.test.ts",
            "test/e2e/daemon/dragonfly.test.ts",
            "test/interop/{sources,odd-servers,source-changes,unsure-sources,s3-late-checksum,url}.test.ts",
          ],
          env: { WEIGHTLIFT_TRANSPORT: "portable" },
        },
      },
      // Only `npm run test:engines` runs these. They install gigabytes, and one engine keeps a small machine busy.
      {
        extends: true,
        test: {
          name: "engines",
          include: ["test/engines/**/*.test.ts"],
          fileParallelism: false,
          testTimeout: 900_000,
          hookTimeout: 3_600_000,
          expect: { poll: { timeout: 600_000 } },
        },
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
