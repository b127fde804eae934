// Threads, child processes and addons, with the one RPC, watchdog and priority semaphore.

export { sleepOrAbort, untilAborted } from "./abort.ts";
export { loadAddon } from "./addons.ts";
export { nowMs } from "./clock.ts";
export { descriptorShare } from "./descriptors.ts";
export { executableHost } from "./executable/host.ts";
export { cFunction, lastErrno, WNOHANG } from "./libc.ts";
export {
  LineTooLongError,
  lineSplitter,
  onJsonLines,
  onParentMessage,
  sendToParent,
  toJsonLine,
} from "./message-lines.ts";
export { prestartProcess } from "./prestart.ts";
export { type HelperProcess, startProcess } from "./processes.ts";
export {
  isRpcReply,
  type RpcArguments,
  RpcClient,
  type RpcMethod,
  type RpcOutcome,
  type RpcReply,
  type RpcRequest,
  type RpcResult,
  rpcServer,
} from "./rpc.ts";
export { PrioritySemaphore, smallFirst } from "./semaphore.ts";
export { ThreadPool, threadFailure } from "./thread-pool.ts";
export { startQuietThread } from "./threads.ts";
export { Watchdog } from "./watchdog.ts";
