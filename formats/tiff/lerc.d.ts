declare module 'lerc' {
  const lerc: {
    decode(
      blob: ArrayBuffer,
      options: { returnPixelInterleavedDims: boolean },
    ): {
      width: number;
      height: number;
      pixels: (Uint8Array | Int32Array | Float32Array | Float64Array)[];
      mask?: Uint8Array | null;
    };
  };
  export default lerc;
}
