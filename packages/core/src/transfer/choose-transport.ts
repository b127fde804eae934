import type { FastHasher } from "../checksum/index.ts";
import type { Settings } from "../model/index.ts";
import { invalid, messageOf } from "../model/index.ts";
import { PortableTransport } from "./http/portable-transport.ts";
import type { Addon } from "./native/addon.ts";
import { loadNativeAddon } from "./native/addon.ts";
import { NativeHasher } from "./native/native-hasher.ts";
import { NativeLoop } from "./native/native-loop.ts";
import { NativeTransport } from "./native/native-transport.ts";
import type { RangeTransport } from "./range-transport.ts";

export type TransportSettings = Pick<Settings, "transport" | "connections" | "limitRate">;

/** Returns the transport that the settings ask for, and with the native one, the addon's hasher. */
export function chooseTransport(settings: TransportSettings): { transport: RangeTransport; hasher?: FastHasher } {
  const addon = settings.transport === "portable" ? undefined : tryAddon(settings.transport === "native");
  if (!addon) return { transport: new PortableTransport(settings) };
  const loop = new NativeLoop(addon, settings);
  return { transport: new NativeTransport(loop, settings), hasher: new NativeHasher(loop) };
}

function tryAddon(required: boolean): Addon | undefined {
  try {
    return loadNativeAddon();
  } catch (error) {
    if (!required) return undefined;
    throw invalid(
      `The native transport was asked for, but its addon does not load: ${messageOf(error)}.`,
      "Build weightlift on this platform with Rust's cargo installed, or set transport to auto.",
    );
  }
}
