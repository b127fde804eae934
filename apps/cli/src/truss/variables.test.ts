import { afterEach, expect, test, vi } from "vitest";
import { settingsFromVariables } from "./variables.ts";

afterEach(() => void vi.unstubAllEnvs());

test.each([
  [{}, {}],
  [{ TRUSS_TRANSFER_NUM_WORKERS: "many", BASETEN_FS_ENABLED: "1" }, {}],
  [{ TRUSS_TRANSFER_RANGE_DOWNLOAD_WORKERS: "16" }, { connections: 16 }],
  [{ TRUSS_TRANSFER_NUM_WORKERS: "2", TRUSS_TRANSFER_RANGE_DOWNLOAD_WORKERS_PER_FILE: "3" }, { connections: 6 }],
  [{ TRUSS_TRANSFER_NUM_WORKERS: "2", TRUSS_TRANSFER_USE_RANGE_DOWNLOAD: "off" }, { connections: 2 }],
  [{ TRUSS_TRANSFER_RANGE_DOWNLOAD_WORKERS: "16", WEIGHTLIFT_CONNECTIONS: "4" }, {}],
  [
    { TRUSS_TRANSFER_PAGE_AFTER_DOWNLOAD: "Y", TRUSS_TRANSFER_B10FS_CLEANUP_HOURS: "48" },
    { warm: true, maxAge: "48h" },
  ],
  [
    { BASETEN_FS_ENABLED: "True", USE_BASETEN_FS_TRUSS_TRANSFER: "1", TRUSS_TRANSFER_CACHE_DIR: "/c" },
    { sharedCache: "/c" },
  ],
])("%j gives the settings %j", (variables, settings) => {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  expect(settingsFromVariables()).toEqual(settings);
});
