// Fetches and writes the ranges that the scheduler orders.
import { performance } from "node:perf_hooks";
import { parentPort, workerData } from "node:worker_threads";
import { secureContext } from "../net/trust.ts";
import { Lane } from "./http/lane.ts";
import { RangeFetch } from "./http/range-fetch.ts";
import { throttleFor } from "./http/rate-limit.ts";
import type { FromTransferThread, Order, ToTransferThread, TransferThreadData } from "./protocol.ts";

const TICK_MS = 50;
const BEHIND_ABOVE = 0.9;

const { limit, oneConnection }: TransferThreadData = workerData;
const throttle = throttleFor(limit);
const lanes = new Map<number, Lane>();
const fetches = new Map<number, RangeFetch>();
let ticker: NodeJS.Timeout | undefined;
let used = performance.eventLoopUtilization();

try {
  // While the source is still being listed.
  secureContext();
} catch {
  // The first connection that needs it reports the error.
}

function tell(message: FromTransferThread): void {
  parentPort?.postMessage(message);
}

function laneOf(number: number): Lane {
  const lane = lanes.get(number) ?? new Lane(oneConnection);
  lanes.set(number, lane);
  return lane;
}

function begin(order: Order): void {
  const { id } = order;
  const fetch = new RangeFetch(order, laneOf(order.lane), throttle, (outcome) => {
    fetches.delete(id);
    const { reached, answerMs = 0, turnedAway } = fetch;
    tell({ type: "ended", id, reached, answerMs, turnedAway, outcome });
  });
  fetches.set(id, fetch);
  // Sockets are read between a timer and its immediate, so a long write elsewhere is not taken for their silence.
  ticker ??= setInterval(() => setImmediate(tick), TICK_MS);
  fetch.start();
}

function tick(): void {
  const now = performance.now();
  for (const fetch of fetches.values()) fetch.tick(now);
  const orders = [...fetches].flatMap(([id, { reached, answerMs }]) =>
    answerMs === undefined ? [] : [{ id, reached, answerMs }],
  );
  const behind = performance.eventLoopUtilization(used).utilization > BEHIND_ABOVE;
  used = performance.eventLoopUtilization();
  if (orders.length > 0) tell({ type: "progress", behind, orders });
  if (fetches.size > 0) return;
  clearInterval(ticker);
  ticker = undefined;
}

parentPort?.on("message", (message: ToTransferThread) => {
  if (message.type === "fetch") return begin(message.order);
  if (message.type === "dial") return laneOf(message.lane).dialAhead(message.origin);
  if (message.type === "hold") return fetches.get(message.id)?.hold();
  const end = fetches.get(message.id)?.cut(message.at);
  if (end !== undefined) tell({ type: "cut", id: message.id, end });
});
