import { expect, it } from "vitest";
import { Readiness } from "./readiness.ts";

it("refuses two models that would write different content to one file, and allows the same", () => {
  const readiness = new Readiness("/m", ["/m", "/m/sub", "/m/sub"], () => {});
  readiness.expect(0, "hf://a/outer", new Map([["/m/sub/config.json", "sha256-1"]]));
  readiness.expect(1, "hf://a/same", new Map([["/m/sub/config.json", "sha256-1"]]));
  expect(() => readiness.expect(2, "hf://a/inner", new Map([["/m/sub/config.json", "sha256-2"]]))).toThrow(
    "hf://a/outer and hf://a/inner would both write /m/sub/config.json",
  );
});
