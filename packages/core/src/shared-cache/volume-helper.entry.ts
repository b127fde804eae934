// The process that touches a shared cache's volume for a pull. It outlives the pull until it has written back.
import { messageOf } from "../model/error.ts";
import { hearParent, tellParent } from "../runtime/message-lines.ts";
import { stalledMs } from "./pulse.ts";
import { Courier, type FromCourier, type ToCourier } from "./volume-helper.ts";

const BEAT_MS = 250;
const ABANDON_AFTER_MS = 120_000;

let courier: Courier | undefined;

const send: (message: FromCourier) => void = tellParent;

/** `process.exit` would wait for a thread that is stuck on the volume. */
function end(): void {
  process.kill(process.pid, "SIGKILL");
}

send({ pid: process.pid });
setInterval(() => {
  if (stalledMs() < BEAT_MS) send({});
  else if (stalledMs() > ABANDON_AFTER_MS) end();
}, BEAT_MS);

async function answer(message: ToCourier): Promise<void> {
  if ("data" in message) {
    courier = new Courier(message.data);
    return;
  }
  const { id, method, args } = message;
  try {
    send({ id, result: await Reflect.apply((courier as Courier)[method], courier, args) });
  } catch (error) {
    send({ id, error: messageOf(error) });
  }
}

async function finish(): Promise<void> {
  courier?.release();
  await courier?.finish();
}

hearParent(answer, () => finish().finally(end));
