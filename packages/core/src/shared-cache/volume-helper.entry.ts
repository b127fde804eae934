// The process that touches a shared cache's volume for a pull. It outlives the pull until it has written back.

import type { RpcRequest } from "../runtime/index.ts";
import { onParentMessage, rpcServer, sendToParent } from "../runtime/index.ts";
import { ioStalledMs } from "./pending-io.ts";
import type { FromVolumeHelper, ToVolumeHelper } from "./volume-helper.ts";
import { VolumeHelper } from "./volume-helper.ts";

const HEARTBEAT_MS = 250;
/** A helper whose reads and writes have hung for this long ends itself, in case its pull is no longer there to. */
const GIVE_UP_AFTER_MS = 120_000;

const send: (message: FromVolumeHelper) => void = sendToParent;
let helper: VolumeHelper | undefined;
let serve: ((request: RpcRequest) => Promise<void>) | undefined;

/** `process.exit` would wait for a thread that is stuck on the volume. */
function exit(): void {
  process.kill(process.pid, "SIGKILL");
}

function receive(message: ToVolumeHelper): void {
  if ("options" in message) {
    helper = new VolumeHelper(message.options);
    serve = rpcServer(helper, send);
  } else {
    void serve?.(message);
  }
}

async function finish(): Promise<void> {
  helper?.release();
  await helper?.finish();
}

// A heartbeat says that the volume answers, so none is sent while a read or write makes no progress.
send({ pid: process.pid });
setInterval(() => {
  if (ioStalledMs() < HEARTBEAT_MS) send({ pid: process.pid });
  else if (ioStalledMs() > GIVE_UP_AFTER_MS) exit();
}, HEARTBEAT_MS);
onParentMessage(receive, () => finish().finally(exit));
