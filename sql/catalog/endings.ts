/** When the last transaction that wrote each array was seen to be over. Its own stamp comes before its commit. */
export class Endings {
  private readonly byArray = new Map<number, { readonly xid: string; readonly at: number }>();

  /** Gives the function to call once the transaction is over. */
  noting(oid: number, xid: string): () => void {
    return () => void this.byArray.set(oid, { xid, at: performance.now() });
  }

  of(oid: number): { readonly xid: string; readonly at: number } | undefined {
    return this.byArray.get(oid);
  }
}
