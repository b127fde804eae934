import { invalid } from "../model/index.ts";

const NUMBER = String.raw`(\d+(?:\.\d+)?(?:e\+?\d+)?|\.\d+)`;
const SIZE = new RegExp(`^${NUMBER} ?(?:([kmgtp])(i)?)?(b|bytes?|bits?)?$`, "i");
const TIME_PART = new RegExp(`${NUMBER} ?([a-zA-Z]*) ?`, "gy");
const TIME_UNITS: [RegExp, number][] = [
  [/^ms$/i, 1],
  [/^(s|secs?|seconds?)$/i, 1000],
  [/^(m|mins?|minutes?)$/i, 60_000],
  [/^(h|hrs?|hours?)$/i, 3_600_000],
  [/^(d|days?)$/i, 86_400_000],
  [/^(w|weeks?)$/i, 604_800_000],
];

function bytesIn(text: string): number {
  const [, number, prefix, binary, unit = ""] = SIZE.exec(text) ?? [];
  const power = prefix ? "kmgtp".indexOf(prefix.toLowerCase()) + 1 : 0;
  return Math.round((Number(number) * (binary ? 1024 : 1000) ** power) / (/^bit/i.test(unit) ? 8 : 1));
}

/** Parses `2GiB`, `500MB`, Kubernetes' `20Gi`, or a bare number, into bytes. */
export function parseSize(text: string): number {
  const bytes = bytesIn(text);
  if (Number.isSafeInteger(bytes)) return bytes;
  throw invalid(`"${text}" is not a size.`, "Write a number and a unit, such as 500MB or 2GiB.");
}

/** Parses `500MB/s`, `500MB`, `10Gbit/s` or `10Gbps` into bytes a second. */
export function parseRate(text: string): number {
  if (/[KMGT]b\/s$/.test(text)) {
    throw invalid(`"${text}" may mean bits or bytes.`, `Write ${text.slice(0, -3)}B/s or ${text.slice(0, -3)}bit/s.`);
  }
  const bytes = bytesIn(text.replace(/bps$/, "bit").replace(/(\/s|ps)$/i, ""));
  if (Number.isSafeInteger(bytes) && bytes > 0) return bytes;
  throw invalid(`"${text}" is not a rate above zero.`, "Write it like 500MB/s, or none for no limit.");
}

/** Parses `30s`, `1h30m`, `14d`, or a bare number of seconds, into milliseconds. */
export function parseTime(text: string): number {
  const parts = [...text.matchAll(TIME_PART)];
  let total = parts.length > 0 && parts.map(([whole]) => whole).join("") === text ? 0 : Number.NaN;
  for (const [, number, unit] of parts) {
    const name = unit || (parts.length === 1 ? "s" : "");
    total += Number(number) * (TIME_UNITS.find(([pattern]) => pattern.test(name))?.[1] ?? Number.NaN);
  }
  if (Number.isSafeInteger(Math.ceil(total))) return Math.round(total);
  throw invalid(`"${text}" is not a length of time.`, "Write a number and a unit, such as 30s, 5m, 2h or 14d.");
}

/** Parses a yes or a no. It gives undefined for any other text. */
export function booleanOf(text: string): boolean | undefined {
  if (/^(1|true|t|yes|y|on)$/i.test(text)) return true;
  return /^(0|false|f|no|n|off)$/i.test(text) ? false : undefined;
}
