export interface StoredFile {
  readonly name: string;
  readonly bytes: number;
}

/** All that storage asks of a disk. Files are written once, whole, and never changed. */
export interface FileStore {
  /** Where a file is, for messages. */
  locate(name: string): string;
  /** Fills `target` from that offset, or fails. */
  read(name: string, offset: number, target: Uint8Array): void;
  /** The file would survive a power loss once this resolves. A failure leaves no file. */
  write(name: string, pieces: readonly Uint8Array[]): Promise<void>;
  list(): Promise<StoredFile[]>;
  remove(name: string): Promise<void>;
}
