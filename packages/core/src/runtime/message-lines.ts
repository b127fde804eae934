// Messages between our processes. A child reads and writes its descriptors directly, since loading Node's streams
// and sockets would add a third to its start.
import { read, writeSync } from "node:fs";

/** Gives a function that takes bytes as they come, and calls `onMessage` for each whole line. */
export function messageReader<Message>(onMessage: (message: Message) => void): (bytes: Buffer) => void {
  let parts: Buffer[] = [];
  return (bytes) => {
    let start = 0;
    for (let end = bytes.indexOf("\n"); end >= 0; start = end + 1, end = bytes.indexOf("\n", start)) {
      const line = Buffer.concat([...parts, bytes.subarray(start, end)]).toString();
      parts = [];
      onMessage(JSON.parse(line));
    }
    if (start < bytes.length) parts.push(Buffer.from(bytes.subarray(start)));
  };
}

/** `onEnd` is called when the parent has closed its side or has died. Until then a thread is blocked in a read. */
export function hearParent<Message>(onMessage: (message: Message) => void, onEnd: () => void): void {
  const buffer = Buffer.allocUnsafe(64 * 1024);
  const take = messageReader(onMessage);
  const next = (): void =>
    read(0, buffer, 0, buffer.length, null, (error, length) => {
      if (error || length === 0) return onEnd();
      take(buffer.subarray(0, length));
      next();
    });
  next();
}

export function tellParent(message: unknown): void {
  const bytes = Buffer.from(`${JSON.stringify(message)}\n`);
  try {
    for (let sent = 0; sent < bytes.length; ) sent += writeSync(1, bytes, sent);
  } catch {
    // The parent has gone.
  }
}
