// The table of providers, and the chain that is made from it for each model.

export { ProviderChain } from "./chain.ts";
export { ProviderSet, withChain } from "./provider-set.ts";
