import type { Declaration } from "../model/index.ts";
import type { Provider, ProviderFactory, PullScope } from "../provider/index.ts";
import { ProviderChain } from "./chain.ts";
import { PROVIDERS } from "./table.ts";

/** The providers of one pull. It makes a chain for each model, and ends what the chains leave running. */
export class ProviderSet {
  readonly #factories: ProviderFactory[];
  readonly #scope: PullScope;
  readonly #providers: Provider[] = [];

  private constructor(factories: ProviderFactory[], scope: PullScope) {
    this.#factories = factories;
    this.#scope = scope;
  }

  static async open(scope: PullScope): Promise<ProviderSet> {
    const factories = await Promise.all(PROVIDERS.map((open) => open(scope)));
    return new ProviderSet(
      factories.filter((factory) => factory !== undefined),
      scope,
    );
  }

  /** A destination that is a content store itself gives `destinationProvider`, which goes first. */
  chainFor(declaration: Declaration, destinationProvider?: Provider): ProviderChain {
    const providers = this.#factories.map((factory) => factory.providerFor(declaration));
    this.#providers.push(...providers);
    return new ProviderChain(destinationProvider ? [destinationProvider, ...providers] : providers, this.#scope);
  }

  /** Every model is in place, so work that can wait may begin. */
  startBackgroundWork(): void {
    for (const factory of this.#factories) factory.startBackgroundWork?.();
  }

  /** Resolves when that work has ended. */
  async idle(): Promise<void> {
    await Promise.all(this.#factories.map((factory) => factory.idle?.()));
  }

  /** Ends every hold. */
  release(): void {
    for (const each of [...this.#providers.splice(0), ...this.#factories]) each.release?.();
  }
}

/** Runs `look` on a chain that lives only for that long, for a command that places no file. */
export async function withChain<T>(
  declaration: Declaration,
  scope: PullScope,
  look: (chain: ProviderChain) => Promise<T>,
): Promise<T> {
  const providers = await ProviderSet.open(scope);
  try {
    return await look(providers.chainFor(declaration));
  } finally {
    providers.release();
  }
}
