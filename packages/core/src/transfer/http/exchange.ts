// What the range fetcher needs of one HTTP request, whether a direct connection or undici carries it.

export interface ReplyHead {
  status: number;
  /** The names are in lower case. */
  headers: Record<string, string>;
}

/** Receives one reply. No method is called after `end`, `fail` or `HttpExchange.abort`. */
export interface ReplyReceiver {
  /** `plain` is false where the connection cannot read the body, as a direct one cannot without a `Content-Length`. */
  head(head: ReplyHead, plain: boolean): void;
  /** Is called for every read from the network, and returns the milliseconds to wait before the next. */
  arrived(bytes: number): number;
  /** Returns the offset in the file at which the body's next byte belongs. */
  position?(): number;
  /** The bytes are valid only during the call. */
  body(bytes: Buffer): void;
  end(): void;
  fail(error: unknown): void;
}

/** A request under way. */
export interface HttpExchange {
  /** Passes the receiver the bytes that were being collected for a larger write. */
  flush(): void;
  /** Closes the connection, unless the reply has ended. */
  abort(): void;
}
