/** Promises that are settled from elsewhere, by number or all at once. An `Error` as the outcome rejects. */
export class Questions<T> {
  readonly #open = new Map<number, (outcome: T | Error) => void>();
  #lastId = 0;

  ask(): { id: number; answer: Promise<T> } {
    const id = ++this.#lastId;
    const answer = new Promise<T>((resolve, reject) => {
      this.#open.set(id, (outcome) => (outcome instanceof Error ? reject(outcome) : resolve(outcome)));
    });
    return { id, answer };
  }

  settle(id: number, outcome: T | Error): void {
    this.#open.get(id)?.(outcome);
    this.#open.delete(id);
  }

  settleAll(outcome: T | Error): void {
    for (const id of this.#open.keys()) this.settle(id, outcome);
  }
}
