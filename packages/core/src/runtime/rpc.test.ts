import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { systemCode, WeightliftError } from "../model/error.ts";
import { RpcClient, rpcServer } from "./rpc.ts";

const api = {
  after: (ms: number, value: string) => new Promise<string>((resolve) => setTimeout(resolve, ms, value)),
  never: () => new Promise<void>(() => {}),
  read: (path: string) => readFileSync(path, "utf8"),
  refuse() {
    throw new WeightliftError("NOT_FOUND", "It is not there.", { hint: "Look elsewhere." });
  },
};

/** Every message passes through JSON, as it does between processes. */
function connect() {
  const copy = (message) => JSON.parse(JSON.stringify(message));
  const replies = [];
  const serve = rpcServer(api, (reply) => {
    replies.push(reply);
    client.receive(copy(reply));
  });
  const client = new RpcClient<typeof api>((request) => void serve(copy(request)));
  return { client, replies };
}

test("each call gets its own result, in whatever order the replies come, and a notification gets none", async () => {
  const { client, replies } = connect();
  client.notify("after", 0, "unheard");
  const results = await Promise.all([client.call("after", 20, "slow"), client.call("after", 0, "quick")]);
  expect([results, replies.length, client.pending]).toEqual([["slow", "quick"], 2, 0]);
});

test("an error keeps its type, its hint and the system's code", async () => {
  const { client } = connect();
  const refusal = await client.call("refuse").catch((error) => error);
  expect(refusal).toBeInstanceOf(WeightliftError);
  expect(refusal.toJSON()).toEqual({ code: "NOT_FOUND", message: "It is not there.", hint: "Look elsewhere." });
  expect(systemCode(await client.call("read", "/no/such/file").catch((error) => error))).toBe("ENOENT");
});

test("open calls fail when the other end is gone", async () => {
  const { client } = connect();
  const call = client.call("never");
  client.failAll(new Error("gone"));
  await expect(call).rejects.toThrow("gone");
  expect(client.pending).toBe(0);
});
