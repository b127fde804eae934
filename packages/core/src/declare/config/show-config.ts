import { stringify } from "yaml";
import { printable, redact } from "../../model/index.ts";
import { SETTING_NAMES, SETTINGS, spellings } from "../settings.ts";
import type { LoadedConfig } from "./load-config.ts";

/** Gives the config as weightlift understands it, with no credential. Keys that belong to Truss are left out. */
export function showConfig({ job, blocks, settingTexts }: LoadedConfig): Record<string, unknown> {
  const settings = SETTING_NAMES.map((name) => {
    const value = job.settings[name] ?? null;
    const { placeholder = "", default: fallback } = SETTINGS[name];
    const hasUnit = value !== null && ["time", "size", "rate"].includes(placeholder);
    return [spellings(name).key, hasUnit ? (settingTexts[name]?.text ?? fallback) : value];
  });
  const shown = JSON.stringify({ ...blocks, weightlift: Object.fromEntries(settings) });
  return JSON.parse(shown, (_, value) => (typeof value === "string" ? withoutCredentials(value) : value));
}

function withoutCredentials(text: string): string {
  if (!/^(https?:\/\/|(www\.)?(huggingface|hf)\.co\/)/i.test(text)) return redact(text);
  // The whole text is one URL, so unlike in a message a space does not end its password.
  const checksum = /#sha256=[0-9a-f]{64}$/i.exec(text)?.[0] ?? "";
  return text.replace(/[?#].*/s, "").replace(/^(https?:\/\/)[^/]*@/i, "$1") + checksum;
}

/** Formats a single value as bare text, for scripts, and anything else as YAML. */
export function formatConfig(value: unknown): string {
  if (typeof value !== "object" || value === null) return printable(String(value));
  return stringify(value, { version: "1.1", lineWidth: 0 }).trimEnd();
}
