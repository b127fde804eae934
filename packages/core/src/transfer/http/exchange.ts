export interface Head {
  status: number;
  /** Lower-case names. */
  headers: Record<string, string>;
}

/** Hears of one reply. After `end`, `fail` or `Exchange.abort` it hears nothing more. */
export interface Receiver {
  /** `plain` says that the body is one that the direct reader takes. */
  head(head: Head, plain: boolean): void;
  /** Called for every read from the network. Gives the milliseconds to wait before the next. */
  arrived(bytes: number): number;
  /** Where in its file the body's next byte belongs. */
  position?(): number;
  /** The bytes are valid only during the call. */
  body(bytes: Buffer): void;
  end(): void;
  fail(error: unknown): void;
}

/** A request under way. */
export interface Exchange {
  /** Hands over the bytes that were being collected for a larger write. */
  flush(): void;
  /** Closes the connection, unless the reply has ended. */
  abort(): void;
}
