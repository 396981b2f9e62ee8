import { lastThat } from '../codecs/last-that.ts';

/** One uninterrupted extension: the axis, and by how many places it grew. */
export type Growth = readonly [axis: number, places: number];

/** The slab that one extension added. Its own axis varies slowest, and the others keep their order. */
interface Slab {
  readonly axis: number;
  readonly firstPlace: number;
  readonly firstAddress: bigint;
  readonly coefficients: readonly bigint[];
}

/**
 * Numbers the places of a grid that grows along any axis, so that no address ever changes (Otoo and Rotem, 2006).
 * The grid starts as one place, at address 0. Addresses are bigints, since a sparse grid can pass 2^53 places.
 */
export class AxialVectors {
  private readonly slabs: Slab[] = [];
  private readonly vectors: Slab[][];
  private readonly growth: Growth[] = [];
  private readonly extents: number[];
  private places = 1n;

  /** A higher rank with the same history gives the same addresses, with 0 on the new axes. */
  constructor(rank: number, history: readonly Growth[] = []) {
    this.extents = Array<number>(rank).fill(1);
    this.vectors = this.extents.map(() => []);
    for (const [axis, places] of history) this.extend(axis, places);
  }

  get history(): readonly Growth[] {
    return this.growth;
  }

  get grid(): readonly number[] {
    return this.extents;
  }

  extend(axis: number, places: number): void {
    const last = this.growth.at(-1);
    if (last?.[0] === axis) {
      this.growth[this.growth.length - 1] = [axis, last[1] + places];
    } else {
      const coefficients = this.extents.map(() => 0n);
      let product = 1n;
      for (let other = this.extents.length - 1; other >= 0; other--) {
        if (other === axis) continue;
        coefficients[other] = product;
        product *= BigInt(this.extents[other]);
      }
      coefficients[axis] = product;
      const slab = { axis, firstPlace: this.extents[axis], firstAddress: this.places, coefficients };
      this.slabs.push(slab);
      this.vectors[axis].push(slab);
      this.growth.push([axis, places]);
    }
    this.places += BigInt(places) * this.slabs[this.slabs.length - 1].coefficients[axis];
    this.extents[axis] += places;
  }

  /** Grows the last axis first, so that a grid made in one step is row-major. */
  cover(grid: readonly number[]): void {
    for (let axis = grid.length - 1; axis >= 0; axis--) {
      if (grid[axis] > this.extents[axis]) this.extend(axis, grid[axis] - this.extents[axis]);
    }
  }

  holds(coordinates: readonly number[]): boolean {
    return this.extents.every((extent, axis) => coordinates[axis] >= 0 && coordinates[axis] < extent);
  }

  /** A place belongs to the latest of the slabs that brought its coordinates. */
  addressOf(coordinates: readonly number[]): bigint {
    let latest: Slab | undefined;
    for (let axis = 0; axis < coordinates.length; axis++) {
      const vector = this.vectors[axis];
      const at = lastThat(vector, (slab) => slab.firstPlace <= coordinates[axis]);
      if (at >= 0 && (!latest || vector[at].firstAddress > latest.firstAddress)) latest = vector[at];
    }
    if (!latest) return 0n;
    let address = latest.firstAddress;
    for (let axis = 0; axis < coordinates.length; axis++) {
      const place = coordinates[axis] - (axis === latest.axis ? latest.firstPlace : 0);
      address += BigInt(place) * latest.coefficients[axis];
    }
    return address;
  }

  coordinatesOf(address: bigint): number[] {
    if (address === 0n) return this.extents.map(() => 0);
    const { axis, firstPlace, firstAddress, coefficients } =
      this.slabs[lastThat(this.slabs, (slab) => slab.firstAddress <= address)];
    const along = firstPlace + Number((address - firstAddress) / coefficients[axis]);
    let rest = (address - firstAddress) % coefficients[axis];
    return coefficients.map((coefficient, other) => {
      if (other === axis) return along;
      const place = Number(rest / coefficient);
      rest %= coefficient;
      return place;
    });
  }
}
