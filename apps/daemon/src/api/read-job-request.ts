import type { Declaration, JobRequest } from "@weightlift/core";
import { declareSource, decodeText, invalid, suggest } from "@weightlift/core";

const MAX_PATTERNS = 2000;
const MAX_PATTERN_LENGTH = 1024;
/** This leaves room for a signed URL. A limit is needed since texts are quoted in errors, which are logged and kept. */
const MAX_TEXT_LENGTH = 8192;
const EXAMPLE = 'Send JSON such as {"source": "hf://org/name", "allow_patterns": ["*.json"]}.';

type Check = [meaning: string, accepts: (value: unknown) => boolean];

const TEXT: Check = [
  `a string of at most ${MAX_TEXT_LENGTH} characters`,
  (value) => typeof value === "string" && value.length <= MAX_TEXT_LENGTH,
];
const PATTERNS: Check = [
  `a list of at most ${MAX_PATTERNS} strings of at most ${MAX_PATTERN_LENGTH} characters`,
  (value) =>
    Array.isArray(value) &&
    value.length <= MAX_PATTERNS &&
    value.every((pattern) => typeof pattern === "string" && pattern.length <= MAX_PATTERN_LENGTH),
];
const FIELDS: Record<keyof JobRequest, Check> = {
  source: TEXT,
  revision: TEXT,
  allow_patterns: PATTERNS,
  ignore_patterns: PATTERNS,
  preset: TEXT,
  dialect: ["hub, truss or glob", (value) => value === "hub" || value === "truss" || value === "glob"],
  whole_key: ["true or false", (value) => typeof value === "boolean"],
};

/** Parses a request's body into a declaration. Its destination is a placeholder, since a job fills only the store. */
export function readJobRequest(body: Buffer | undefined): Declaration {
  const request = checkFields(parseJson(body));
  const { revision, preset, allow_patterns: include, ignore_patterns: exclude } = request;
  const declaration = declareSource(request.source, { revision, preset, include, exclude, to: "/" });
  const { dialect = "hub", whole_key: wholeKey } = request;
  return { ...declaration, selection: { ...declaration.selection, dialect, wholeKey } };
}

/** Parses the body of a request for an order into its paths. */
export function readOrder(body: Buffer | undefined): string[] {
  const example = 'Send JSON such as {"paths": ["tokenizer.json", "model.safetensors"]}.';
  const { paths } = (parseJson(body, example) ?? {}) as { paths?: unknown };
  const [meaning, accepts] = PATTERNS;
  if (!accepts(paths)) throw invalid(`paths is not ${meaning}.`, example);
  return paths as string[];
}

function parseJson(body: Buffer | undefined, example = EXAMPLE): unknown {
  try {
    return JSON.parse(body ? decodeText(body) : "");
  } catch {
    // The parser's own message quotes the text, which may hold a signed URL.
    throw invalid("The body is not JSON.", example);
  }
}

function checkFields(json: unknown): JobRequest {
  if (typeof json !== "object" || !json || Array.isArray(json)) throw invalid("The body is not an object.", EXAMPLE);
  const given = Object.entries(json).filter(([, value]) => value !== null);
  for (const [name, value] of given) {
    const shown = name.slice(0, 100);
    if (!Object.hasOwn(FIELDS, name))
      throw invalid(`A job has no field ${shown}.`, suggest(shown, Object.keys(FIELDS)));
    const [meaning, accepts] = FIELDS[name as keyof JobRequest];
    if (!accepts(value)) throw invalid(`${name} is not ${meaning}.`, EXAMPLE);
  }
  if (!given.some(([name]) => name === "source")) throw invalid("The job names no source.", EXAMPLE);
  return Object.fromEntries(given) as JobRequest;
}
