const BATCH_BYTES = 1 << 16;

/** Gathers small pieces into large writes. */
export class StandardOutput {
  #pieces: Buffer[] = [];
  #bytes = 0;

  /** Gives a promise where the writer should wait. */
  write(piece: string | Buffer): Promise<void> | undefined {
    const copy = Buffer.from(piece);
    this.#pieces.push(copy);
    this.#bytes += copy.length;
    return this.#bytes >= BATCH_BYTES ? this.flush() : undefined;
  }

  flush(): Promise<void> {
    const batch = Buffer.concat(this.#pieces.splice(0));
    this.#bytes = 0;
    return new Promise((resolve) => process.stdout.write(batch, () => resolve()));
  }
}
