/** What stands around the rows of a binary COPY. The header is the signature, no flags and no extension. */
export const BINARY_HEADER: Buffer = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
export const BINARY_TRAILER: Buffer = Buffer.from([0xff, 0xff]);
