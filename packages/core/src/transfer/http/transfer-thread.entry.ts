// A worker thread of the portable transport. It fetches the ranges that it is sent, and reports on them.
import { performance } from "node:perf_hooks";
import { parentPort, workerData } from "node:worker_threads";
import { secureContext } from "../../net/index.ts";
import type { RangeRequest } from "../range-transport.ts";
import type { TransferCommand, TransferEvent, TransferThreadData } from "./portable-transport.ts";
import { RangeFetcher } from "./range-fetcher.ts";
import { throttleFor } from "./rate-limit.ts";
import { SlotConnections } from "./slot-connections.ts";

const TICK_MS = 50;
/** Above this utilization of its event loop, the thread is too busy to keep up with its sockets. */
const BUSY_UTILIZATION = 0.9;

const { rateLimit, originsPerSlot }: TransferThreadData = workerData;
const throttle = throttleFor(rateLimit);
const slots = new Map<number, SlotConnections>();
const fetchers = new Map<number, RangeFetcher>();
let ticker: NodeJS.Timeout | undefined;
let lastUtilization = performance.eventLoopUtilization();

try {
  // Loading the CAs is slow, so it is done while the source is still being listed.
  secureContext();
} catch {
  // The first connection that needs them reports the error.
}

function emit(event: TransferEvent): void {
  parentPort?.postMessage(event);
}

function connectionsOf(slot: number): SlotConnections {
  const connections = slots.get(slot) ?? new SlotConnections(originsPerSlot);
  slots.set(slot, connections);
  return connections;
}

function startRange(id: number, range: RangeRequest, viaUndici: boolean): void {
  const fetcher = new RangeFetcher(range, connectionsOf(range.slot), throttle, (outcome) => {
    fetchers.delete(id);
    const { reached, answerMs = 0, unanswered } = fetcher;
    emit({ type: "end", id, reached, answerMs, unanswered, outcome });
  });
  fetchers.set(id, fetcher);
  // Sockets are read between a timer and its immediate, so a long write elsewhere is not taken for their silence.
  ticker ??= setInterval(() => setImmediate(tick), TICK_MS);
  fetcher.start(viaUndici);
}

function tick(): void {
  const now = performance.now();
  for (const fetcher of fetchers.values()) fetcher.tick(now);
  const ranges = [...fetchers].flatMap(([id, { reached, answerMs }]) =>
    answerMs === undefined ? [] : [{ id, reached, answerMs }],
  );
  const threadBusy = performance.eventLoopUtilization(lastUtilization).utilization > BUSY_UTILIZATION;
  lastUtilization = performance.eventLoopUtilization();
  if (ranges.length > 0) emit({ type: "progress", threadBusy, ranges });
  if (fetchers.size > 0) return;
  clearInterval(ticker);
  ticker = undefined;
}

parentPort?.on("message", (command: TransferCommand) => {
  if (command.type === "fetch") return startRange(command.id, command.range, command.viaUndici);
  if (command.type === "dialAhead") return connectionsOf(command.slot).dialAhead(command.origin);
  if (command.type === "disconnect") return slots.get(command.slot)?.close();
  if (command.type === "pause") return fetchers.get(command.id)?.pause();
  const end = fetchers.get(command.id)?.cut(command.at);
  if (end !== undefined) emit({ type: "cut", id: command.id, end });
});
