// The interface of the addon in `packages/native`. Its `src/byte_loop.rs` and `src/events.rs` describe each member.
import { loadAddon } from "../../runtime/index.ts";

export interface Route {
  origin: string;
  addresses: string[];
  port: number;
  tunnel?: string;
  tlsName?: string;
}

export interface NativeRequest {
  slot: number;
  route: Route;
  text: string;
  fd: number;
  start: number;
  end: number;
  size?: number;
  acceptWhole: boolean;
  acceptEncoded: boolean;
  versions: Record<string, string>;
  algorithm?: string;
  hashJob?: number;
  silenceMs: number;
}

export type NativeOutcome =
  | { kind: "done"; hex?: string }
  | { kind: "other-reply"; bytes: Buffer }
  | { kind: "stalled" }
  | { kind: "truncated" }
  | { kind: "no-tunnel"; status: number }
  | { kind: "no-handshake"; incompatible: boolean }
  | { kind: "garbled"; message: string }
  | { kind: "system"; call: string; errno: number }
  | { kind: "crashed"; message: string };

export type NativeEvent =
  | { kind: "progress"; id: number; reached: number; answerMs: number; threadBusy: boolean }
  | { kind: "cut"; id: number; end: number }
  | { kind: "end"; id: number; reached: number; answerMs: number; unanswered: boolean; outcome: NativeOutcome }
  | { kind: "hashed"; id: number; outcome: NativeOutcome };

export interface ByteLoop {
  trust(pem: string): void;
  dialAhead(thread: number, slot: number, route: Route): void;
  disconnect(thread: number, slot: number, onlyUnused: boolean): void;
  fetch(thread: number, id: number, request: NativeRequest): void;
  cut(thread: number, id: number, at: number): void;
  pause(thread: number, id: number): void;
  charge(bytes: number): void;
  hash(id: number, fd: number, size: number, algorithm: string): void;
  advance(id: number, front: number): void;
  dropHash(id: number): void;
  takeEvents(): NativeEvent[];
  stop(): void;
}

export interface Addon {
  cores(): number;
  ByteLoop: new (options: { limitRate?: number; originsPerSlot: number }, wake: () => void) => ByteLoop;
}

/** Loads the addon that the build has put beside the bundle. It throws if there is none that runs on this machine. */
export function loadNativeAddon(folder?: string): Addon {
  return loadAddon([`native.${process.platform}-${process.arch}.node`], folder) as Addon;
}
