/** The bytes from `start` up to, but not including, `end`. */
export type Range = [start: number, end: number];

/** A set of byte offsets, kept as sorted ranges that do not touch. */
export class RangeSet {
  #ranges: Range[] = [];

  constructor(ranges: Range[] = []) {
    for (const [start, end] of ranges) this.add(start, end);
  }

  get bytes(): number {
    let sum = 0;
    for (const [start, end] of this.#ranges) sum += end - start;
    return sum;
  }

  /** Where the unbroken run from offset 0 ends. */
  get front(): number {
    const [first] = this.#ranges;
    return first?.[0] === 0 ? first[1] : 0;
  }

  get empty(): boolean {
    return this.#ranges.length === 0;
  }

  add(start: number, end: number): void {
    if (end <= start) return;
    const before = this.#ranges.filter((range) => range[1] < start);
    const after = this.#ranges.filter((range) => range[0] > end);
    const touched = this.#ranges.slice(before.length, this.#ranges.length - after.length);
    const joined: Range = [Math.min(start, touched[0]?.[0] ?? start), Math.max(end, touched.at(-1)?.[1] ?? end)];
    this.#ranges = [...before, joined, ...after];
  }

  /** Removes and gives the first `length` bytes or fewer, or a little more where only a sliver would be left. */
  take(length: number): Range | undefined {
    const first = this.#ranges.shift();
    if (!first) return undefined;
    const [start, end] = first;
    if (end - start <= length * 1.25) return first;
    this.#ranges.unshift([start + length, end]);
    return [start, start + length];
  }

  /** The ranges that are missing from a file of `size` bytes. */
  gaps(size: number): RangeSet {
    const gaps = new RangeSet();
    let at = 0;
    for (const [start, end] of this.#ranges) {
      gaps.add(at, Math.min(start, size));
      at = end;
    }
    gaps.add(at, size);
    return gaps;
  }

  toJSON(): Range[] {
    return [...this.#ranges];
  }
}
