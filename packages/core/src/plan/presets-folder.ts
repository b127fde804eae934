import { isTrainingState } from "./presets-formats.ts";

/** Gives a small file's text, or undefined if nothing may be fetched and the choice has to go by names. */
export type ReadSmallFile = (path: string) => Promise<string | undefined>;

/** One folder of a model, and the sets of weights in it. Methods give whole paths, and [] if the set is not there. */
export class ModelFolder {
  readonly #paths: ReadonlySet<string>;
  readonly #prefix: string;
  readonly #read: ReadSmallFile;
  readonly #names: string[];

  /** `prefix` is "" or ends in `/`. */
  constructor(paths: ReadonlySet<string>, prefix: string, read: ReadSmallFile) {
    this.#paths = paths;
    this.#prefix = prefix;
    this.#read = read;
    this.#names = [...paths].filter((path) => path.startsWith(prefix)).map((path) => path.slice(prefix.length));
  }

  below(name: string): ModelFolder {
    return new ModelFolder(this.#paths, `${this.#prefix}${name}/`, this.#read);
  }

  has(name: string): boolean {
    return this.#paths.has(this.#prefix + name);
  }

  subfolders(): string[] {
    return [...new Set(this.#names.flatMap((name) => /^[^/]+(?=\/)/.exec(name) ?? []))];
  }

  /** Gives the files directly in the folder whose names match, except for a trainer's state. */
  matching(pattern: RegExp): string[] {
    const names = this.#names.filter((name) => !name.includes("/") && pattern.test(name) && !isTrainingState(name));
    return names.map((name) => this.#prefix + name);
  }

  /** Parses a file of the folder. It gives undefined if the file is absent or is not JSON. */
  async json(name: string): Promise<unknown> {
    const text = this.has(name) ? await this.#read(this.#prefix + name) : undefined;
    try {
      return text === undefined ? undefined : JSON.parse(text.replace(/^\ufeff/, ""));
    } catch {
      return undefined;
    }
  }

  /** Gives the index and exactly the shards that it names, provided that they are all there. */
  async indexed(index: string): Promise<string[]> {
    const map = ((await this.json(index)) as { weight_map?: object } | undefined)?.weight_map;
    const shards = [...new Set(Object.values(map ?? {}))].map(String);
    if (shards.length === 0 || !shards.every((shard) => this.has(shard))) return [];
    return [index, ...shards].map((name) => this.#prefix + name);
  }

  /** Gives what `from_pretrained` loads for a name: the one file, or else its shards. */
  async pretrained(stem: string, extension: string, variant?: string): Promise<string[]> {
    const dotted = variant ? `.${variant}` : "";
    if (this.has(`${stem}${dotted}.${extension}`)) return [`${this.#prefix}${stem}${dotted}.${extension}`];
    const index = `${stem}.${extension}.index${dotted}.json`;
    const indexed = await this.indexed(index);
    if (indexed.length > 0) return indexed;
    const shard = String.raw`-\d+-of-\d+`;
    const shards = this.matching(new RegExp(`^${stem}(${dotted}${shard}|${shard}${dotted})\\.${extension}$`));
    return shards.length > 0 && this.has(index) ? [this.#prefix + index, ...shards] : shards;
  }
}

/** Gives the first set that is not empty. Later ones are not looked for, which spares fetching their indexes. */
export async function firstWeightSet(...sets: (() => string[] | Promise<string[]>)[]): Promise<string[]> {
  for (const find of sets) {
    const set = await find();
    if (set.length > 0) return set;
  }
  return [];
}
