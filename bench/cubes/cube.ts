/** One variable over time, latitude and longitude. Every system gets its cells from here. */
export interface Cube {
  /** Names the table, and the files made from the cube: it differs whenever the cells do. */
  readonly name: string;
  readonly variable: string;
  readonly type: 'float4' | 'float8' | 'int2';
  /** Milliseconds from 1970, ascending. */
  readonly time: readonly number[];
  readonly lat: readonly number[];
  readonly lon: readonly number[];
  /** The cells of one time step, with NaN for null. */
  slab(step: number): Float64Array;
}

export function cellsOf(cube: Cube): number {
  return cube.time.length * cube.lat.length * cube.lon.length;
}

export function shapeOf(cube: Cube): string {
  return `${cube.time.length} × ${cube.lat.length} × ${cube.lon.length}`;
}

/** The first time steps of a cube. */
export function sliceOf(cube: Cube, steps: number): Cube {
  return { ...cube, name: `${cube.name}_first_${steps}`, time: cube.time.slice(0, steps) };
}

export function timestampText(milliseconds: number): string {
  return new Date(milliseconds).toISOString().slice(0, 19).replace('T', ' ');
}

/** Reads a file as a cube, whatever it calls its dimensions. */
export function cubeSource(path: string, variable: string): string {
  return `read_array('${path.replaceAll("'", "''")}', variable => '${variable}') AS file(time, lat, lon)`;
}
