import { SETTING_NAMES, SETTINGS, spellings } from "../settings.ts";
import type { Field, Fields } from "./fields.ts";
import { BLOCKS } from "./fields.ts";

type Schema = Record<string, unknown>;

/** A revision or a folder that looks like a number is still taken as the text that was typed. */
const TEXT = ["string", "number", "boolean"];
/** The words are listed because an editor reads YAML 1.2, in which `yes` and `on` are strings. */
const SWITCH = { enum: [true, false, "true", "false", "yes", "no", "on", "off", null] };

/** Gives the JSON Schema of a config, for editors. */
export function configSchema(): Schema {
  const list = (fields: Fields): Schema => ({ type: ["array", "null"], items: entrySchema(fields) });
  const settings = SETTING_NAMES.map((name) => {
    const { placeholder, choices, meaning, default: fallback } = SETTINGS[name];
    const type = choices ? { enum: [...choices, null] } : placeholder ? { type: ["string", "number", "null"] } : SWITCH;
    return [spellings(name).key, { description: fallback ? `${meaning} (default: ${fallback})` : meaning, ...type }];
  });
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "weightlift config",
    description: "Other top-level keys belong to Truss and are ignored.",
    type: "object",
    properties: {
      ...Object.fromEntries(Object.entries(BLOCKS).map(([name, fields]) => [name, list(fields)])),
      hf_cache: { $ref: "#/properties/model_cache" },
      secrets: { type: ["object", "null"], description: "the names of secrets; their values are placeholders" },
      weightlift: { type: ["object", "null"], properties: Object.fromEntries(settings), additionalProperties: false },
    },
  };
}

function entrySchema(fields: Fields): Schema {
  const entries = Object.entries(fields);
  return {
    type: "object",
    properties: Object.fromEntries(
      entries.map(([key, field]) => [key, { description: field.meaning, ...fieldSchema(field) }]),
    ),
    required: entries.filter(([, field]) => field.required).map(([key]) => key),
    additionalProperties: false,
  };
}

function fieldSchema({ type, choices, required }: Field): Schema {
  if (typeof type === "object") return { ...entrySchema(type), type: ["object", "null"] };
  if (type === "switch") return SWITCH;
  if (type === "patterns") return { type: ["array", "string", "null"], items: { type: TEXT } };
  if (!choices) return { type: required ? TEXT : [...TEXT, "null"] };
  return {
    enum: [...new Set([...choices, ...choices.map((name) => name.toLowerCase())]), ...(required ? [] : [null])],
  };
}
