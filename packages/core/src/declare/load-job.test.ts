import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { scratch, writeTree } from "../../../../test/support/files.ts";
import { readSecret } from "../sources/secrets.ts";
import { loadJob, loadSettings } from "./load-job.ts";

afterEach(() => void vi.unstubAllEnvs());

describe("a source", () => {
  test("goes to the Hub cache, to its last segment, or to the folder that is named", async () => {
    vi.stubEnv("HF_HUB_CACHE", "/hub");
    const destination = async (source: string, to?: string) =>
      (await loadJob({ source, to })).declarations[0].destination;
    expect(await destination("org/name")).toEqual({ layout: "hub-cache", path: "/hub" });
    expect(await destination("s3://b/a/llama/")).toMatchObject({
      layout: "folder",
      path: join(process.cwd(), "llama"),
    });
    expect(await destination("https://host/a%20b.bin")).toEqual({
      layout: "file",
      path: join(process.cwd(), "a b.bin"),
    });
    expect(await destination("https://host/a.bin", "/x")).toEqual({ layout: "folder", path: "/x" });
  });

  test.each([
    [{ source: "org/name@a", revision: "b" }, /Two revisions/],
    [{ source: "s3://b/k", revision: "b" }, /no revisions/],
    [{ source: "org/name", config: ["c.yaml"] }, /cannot be combined/],
    [{ config: ["c.yaml"], include: ["*"] }, /goes with a source/],
    [{ source: "org/name", preset: "vlm" }, /no preset/],
  ])("%j is refused", async (input, message) => {
    await expect(loadJob(input)).rejects.toThrow(message);
  });
});

describe("settings", () => {
  test("a flag beats the environment, which beats the file", async () => {
    const config = [{ weightlift: { cache_dir: "/file", data_dir: "/file", store: "/file" } }];
    vi.stubEnv("WEIGHTLIFT_CACHE_DIR", "/env");
    vi.stubEnv("WEIGHTLIFT_DATA_DIR", "/env");
    const settings = await loadSettings({ config, settings: { cacheDir: "/flag" } });
    expect(settings).toMatchObject({ cacheDir: "/flag", dataDir: "/env", store: "/file", retryFor: 300_000 });
  });

  test("sizes and times take units", async () => {
    const settings = { limitRate: "500MB/s", maxSize: "2GiB", maxAge: "14d", timeout: "1h30m", retryFor: 30 };
    expect(await loadSettings({ settings })).toMatchObject({
      limitRate: 5e8,
      maxSize: 2 ** 31,
      maxAge: 14 * 86_400_000,
      timeout: 5_400_000,
      retryFor: 30_000,
    });
  });

  test("every bad value is told, under the name that it was given by", async () => {
    vi.stubEnv("WEIGHTLIFT_CONNECTIONS", "0");
    const loading = loadSettings({ settings: { limitRate: "5Gb/s", link: "soft" }, fromFlags: true });
    await expect(loading).rejects.toThrow(/3 problems.*--limit-rate.*bits or bytes.*--link.*WEIGHTLIFT_CONNECTIONS/s);
  });

  test("HF_HUB_OFFLINE counts unless offline is turned off", async () => {
    vi.stubEnv("HF_HUB_OFFLINE", "1");
    expect((await loadSettings({})).hubOffline).toBe("HF_HUB_OFFLINE");
    expect((await loadSettings({ settings: { offline: false } })).hubOffline).toBeUndefined();
  });
});

describe("a secret", () => {
  test("comes from its variable before its file, under either spelling, however the file was saved", () => {
    const secretsDir = writeTree(scratch(), { "my-key": Buffer.from("\ufeffsaved\r\n", "utf16le"), empty: "\n" });
    expect(readSecret("my_key", { secretsDir })).toEqual({ value: "saved", from: join(secretsDir, "my-key") });
    expect(readSecret("empty", { secretsDir })).toBeUndefined();
    vi.stubEnv("TRUSS_SECRET_my_key", "set");
    expect(readSecret("my_key", { secretsDir })?.value).toBe("set");
  });

  test("cannot be named by a path that leaves the folders of secrets", () => {
    expect(() => readSecret("../x", { secretsDir: scratch() })).toThrow(/not the name of a secret/);
    expect(() => readSecret("/etc/passwd", { secretsDir: scratch() })).toThrow(/outside the folders/);
  });
});

test("a Python user is told Python's spelling of a setting", async () => {
  const input = { source: "org/name", settings: { cacheDri: "/c" } as object, fromPython: true };
  await expect(loadJob(input)).rejects.toMatchObject({
    message: expect.stringContaining("cache_dri:"),
    hint: "Did you mean cache_dir?",
  });
});
