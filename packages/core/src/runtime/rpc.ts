// Calls to an object that lives in another thread or process. Both ends are given a function that sends a message,
// so the same code serves a `MessagePort` and a pipe. Arguments and results must be plain data.
import type { PackedError } from "../model/index.ts";
import { packError, unpackError } from "../model/index.ts";

/** A request without an `id` gets no reply. */
export interface RpcRequest {
  id?: number;
  method: string;
  args: unknown[];
}

export interface RpcReply {
  replyTo: number;
  result?: unknown;
  error?: PackedError;
}

export type RpcMethod<Api> = { [Name in keyof Api]: Api[Name] extends Procedure ? Name : never }[keyof Api] & string;
export type RpcArguments<Api, Name extends keyof Api> = Api[Name] extends (...args: infer Args) => unknown
  ? Args
  : never;
export type RpcResult<Api, Name extends keyof Api> = Api[Name] extends Procedure
  ? Awaited<ReturnType<Api[Name]>>
  : never;

type Procedure = (...args: never[]) => unknown;

export type RpcOutcome<T> = { result: T } | { error: unknown };

/** Tells replies from the other messages that share their channel. */
export function isRpcReply(message: object): message is RpcReply {
  return "replyTo" in message;
}

/** The calling end. Its owner passes each reply to `receive`, and calls `failAll` when the other end is gone. */
export class RpcClient<Api> {
  readonly #send: (request: RpcRequest) => void;
  readonly #pending = new Map<number, (outcome: RpcOutcome<never>) => void>();
  #nextId = 0;

  constructor(send: (request: RpcRequest) => void) {
    this.#send = send;
  }

  /** How many calls have no reply yet. */
  get pending(): number {
    return this.#pending.size;
  }

  call<Name extends RpcMethod<Api>>(method: Name, ...args: RpcArguments<Api, Name>): Promise<RpcResult<Api, Name>> {
    return new Promise((resolve, reject) => {
      this.request(method, args, (outcome) => ("error" in outcome ? reject(outcome.error) : resolve(outcome.result)));
    });
  }

  /** Does what `call` does with a callback, for a caller that blocks its thread and so cannot wait for a promise. */
  request<Name extends RpcMethod<Api>>(
    method: Name,
    args: RpcArguments<Api, Name>,
    settle: (outcome: RpcOutcome<RpcResult<Api, Name>>) => void,
  ): void {
    const id = this.#nextId++;
    this.#pending.set(id, settle);
    this.#send({ id, method, args });
  }

  /** Calls a method without waiting for it. Its result, or its failure, is dropped. */
  notify<Name extends RpcMethod<Api>>(method: Name, ...args: RpcArguments<Api, Name>): void {
    this.#send({ method, args });
  }

  receive({ replyTo, result, error }: RpcReply): void {
    const settle = this.#pending.get(replyTo);
    this.#pending.delete(replyTo);
    settle?.(error ? { error: unpackError(error) } : { result: result as never });
  }

  failAll(error: unknown): void {
    const pending = [...this.#pending.values()];
    this.#pending.clear();
    for (const settle of pending) settle({ error });
  }
}

/** The serving end. Its owner passes each request to the returned function, which starts the method synchronously. */
export function rpcServer(api: object, send: (reply: RpcReply) => void): (request: RpcRequest) => Promise<void> {
  return async ({ id, method, args }) => {
    let outcome: Omit<RpcReply, "replyTo">;
    try {
      outcome = { result: await Reflect.apply(Reflect.get(api, method), api, args) };
    } catch (error) {
      outcome = { error: packError(error) };
    }
    if (id !== undefined) send({ replyTo: id, ...outcome });
  };
}
