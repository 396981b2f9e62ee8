/** Runs up to `ahead` inputs at once and yields their outputs in order. */
export async function* mapInOrder<Input, Output>(
  inputs: Iterable<Input> | AsyncIterable<Input>,
  run: (input: Input) => Promise<Output>,
  ahead: number,
): AsyncGenerator<Output> {
  const begun: Promise<Output>[] = [];
  for await (const input of inputs) {
    begun.push(run(input));
    if (begun.length >= ahead) yield await (begun.shift() as Promise<Output>);
  }
  for (let output = begun.shift(); output; output = begun.shift()) yield await output;
}
