import { absolutePath } from "../disk/index.ts";
import type { Settings } from "../model/index.ts";
import { invalid, suggest } from "../model/index.ts";
import type { Place, Problems } from "./problems.ts";
import { booleanOf, parseRate, parseSize, parseTime } from "./units.ts";

export type SettingName = Exclude<keyof Settings, "hubOffline" | "configSecrets">;

/** A type of value that settings have. `placeholder` stands for the value in `--help`, and a switch has none. */
interface Kind<T> {
  placeholder?: string;
  choices?: readonly string[];
  parse(text: string): T;
}

export interface Setting<T = unknown> extends Kind<T> {
  /** The default, as a user would write it. A setting without a default starts unset, and `none` unsets it again. */
  default?: string;
  meaning: string;
}

/** Node's timers fire at once when they are set for longer than this. */
const MAX_TIMER_MS = 2 ** 31 - 1;

const FOLDER: Kind<string> = {
  placeholder: "dir",
  parse(text) {
    if (text.includes("\0") || /^\w+:\/\//.test(text)) throw invalid("This is not a folder.", "Give a local path.");
    return absolutePath(text);
  },
};
const DAEMON: Kind<string> = {
  placeholder: "socket|url",
  parse: (text) => (/^\w+:\/\/|^unix:|^[^/]+:\d+$/.test(text) ? text : absolutePath(text)),
};
const SWITCH: Kind<boolean> = {
  parse(text) {
    const value = booleanOf(text);
    if (value === undefined) throw invalid(`"${text}" is neither true nor false.`, "Write true or false.");
    return value;
  },
};
const WAIT: Kind<number> = {
  placeholder: "time",
  parse: (text) => Math.min(parseTime(text), MAX_TIMER_MS),
};
const DEADLINE: Kind<number> = {
  placeholder: "time",
  parse(text) {
    if (parseTime(text) === 0) throw invalid("No run ends in no time.", "Write a time such as 30m, or none.");
    return WAIT.parse(text);
  },
};

function count(min: number, max: number): Kind<number> {
  return {
    placeholder: "n",
    parse(text) {
      if (/^\d+(\.0+)?$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
      throw invalid(`"${text}" is out of range.`, `Write a whole number from ${min} to ${max}.`);
    },
  };
}

function oneOf<const T extends string>(...choices: T[]): Kind<T> {
  return {
    placeholder: choices.join("|"),
    choices,
    parse(text) {
      const choice = choices.find((name) => name === text.toLowerCase());
      if (!choice) throw invalid(`"${text}" is not a choice.`, `Use one of ${choices.join(", ")}.`);
      return choice;
    },
  };
}

/** The table of all settings. Each one's flag, variable, config key, help and schema are made from it. */
export const SETTINGS: { [Name in SettingName]: Setting<Settings[Name]> } = {
  cacheDir: { ...FOLDER, default: "/app/model_cache", meaning: "where model_cache entries go" },
  dataDir: { ...FOLDER, default: "/app/data", meaning: "where external_data goes" },
  secretsDir: { ...FOLDER, default: "/secrets", meaning: "holds one file for each named secret" },
  store: { ...FOLDER, meaning: "a store that the folders, revisions and pods of one machine share" },
  link: {
    ...oneOf("auto", "hardlink", "symlink", "copy"),
    default: "auto",
    meaning: "how a stored file reaches its folder",
  },
  sharedCache: { ...FOLDER, meaning: "a store on a network volume, read before the origin and filled after it" },
  daemon: { ...DAEMON, meaning: "the node's daemon, which downloads for this process" },
  verify: { ...oneOf("checksum", "size"), default: "checksum", meaning: "size skips hashing" },
  transport: {
    ...oneOf("auto", "native", "portable"),
    default: "auto",
    meaning: "what moves the bytes; auto is native where its addon loads",
  },
  connections: { ...count(1, 4096), meaning: "upper bound on open connections, which otherwise adapt" },
  limitRate: { placeholder: "rate", parse: parseRate, meaning: "upper bound on bandwidth, such as 500MB/s" },
  retryFor: { ...WAIT, default: "5m", meaning: "how long a source may go without progress before the run fails" },
  timeout: { ...DEADLINE, meaning: "bound on the whole run" },
  offline: { ...SWITCH, default: "false", meaning: "use only what is on disk" },
  warm: { ...SWITCH, default: "false", meaning: "read cached weights into the page cache" },
  sync: { ...SWITCH, default: "false", meaning: "flush each file to the disk before it gets its name" },
  requesterPays: { ...SWITCH, default: "false", meaning: "accept the charges of a requester-pays bucket" },
  maxAge: { placeholder: "time", parse: parseTime, default: "14d", meaning: "gc keeps what was used within this time" },
  keepRevisions: { ...count(0, 1_000_000), default: "2", meaning: "gc keeps this many revisions of a model" },
  maxSize: { placeholder: "size", parse: parseSize, meaning: "gc keeps a store below this size, such as 2TiB" },
};

export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

/** Spells a name such as `cacheDir` as `cache_dir`, `--cache-dir` and `WEIGHTLIFT_CACHE_DIR`. */
export function spellings(name: string): { key: string; flag: string; variable: string } {
  const key = name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  return { key, flag: `--${key.replaceAll("_", "-")}`, variable: `WEIGHTLIFT_${key.toUpperCase()}` };
}

/** The unparsed text of each setting that was given, with the place where it was written. */
export type SettingTexts = Partial<Record<SettingName, Place & { text: string }>>;

export type SettingValues = Partial<Record<SettingName, string | number | boolean | null>>;

/** Merges the settings. Flags or the SDK's options override the environment, which overrides the config file. */
export function layerSettings(
  given: { settings?: SettingValues; fromFlags?: boolean; fromPython?: boolean },
  file: SettingTexts,
  problems: Problems,
): SettingTexts {
  const texts = { ...file };
  for (const name of SETTING_NAMES) {
    const { variable } = spellings(name);
    const text = process.env[variable]?.trim();
    if (text) texts[name] = { at: variable, path: "", text };
  }
  const spell = (name: string): string => (given.fromPython ? spellings(name).key : name);
  for (const [key, value] of Object.entries(given.settings ?? {})) {
    if (value === undefined || value === null) continue;
    const place = { at: given.fromFlags ? spellings(key).flag : spell(key), path: "" };
    const name = SETTING_NAMES.find((known) => known === key);
    if (!name) problems.add(place, "There is no such option.", suggest(spell(key), SETTING_NAMES.map(spell)));
    else if (typeof value === "object") problems.add(place, "This is not a single value.", "Give a string.");
    else texts[name] = { ...place, text: String(value).trim() };
  }
  return texts;
}

/** A setting with a problem keeps its default, so that the rest of the input can still be checked. */
export function parseSettings(texts: SettingTexts, problems: Problems): Settings {
  const values: Record<string, unknown> = {};
  for (const name of SETTING_NAMES) {
    const setting: Setting = SETTINGS[name];
    const given = texts[name];
    if (setting.default !== undefined) values[name] = setting.parse(setting.default);
    else if (/^(none|adaptive)?$/i.test(given?.text ?? "")) continue;
    if (given?.text === "") problems.add(given, "The value is empty.", "Give a value, or leave the setting out.");
    else if (given) values[name] = problems.attempt(given, () => setting.parse(given.text)) ?? values[name];
  }
  const variable = process.env.HF_HUB_OFFLINE ? "HF_HUB_OFFLINE" : "TRANSFORMERS_OFFLINE";
  const overruled = texts.offline !== undefined && values.offline === false;
  if (/^(1|on|yes|true)$/i.test(process.env[variable] ?? "") && !overruled) values.hubOffline = variable;
  return values as unknown as Settings;
}
