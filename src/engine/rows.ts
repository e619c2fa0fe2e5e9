import type { ScanGeometry } from "../problem/matrix-types.js";
import type { Engine } from "./engine.js";
import type { Vector } from "./vector.js";

/** The kinds of assembly/rows/row.ts. */
export const SourceKind = { stored: 0, rayEntries: 1, rayTiles: 2 } as const;

export interface RowsLayout {
  kind: number;
  /** Number, within its matrix, of the first of these rows. */
  first: number;
  count: number;
  columns: number;
  /** Multiply-adds in one product with all rows. */
  cost: number;
  /** Problems that one pass serves. */
  lanes: number;
  table: number;
  squaredNorms: Float64Array;
  /** Where each unknown lies in a laid vector, and how many places that has. None: in its own place. */
  places?: Uint32Array;
  /** Writes the places, if that was put off: a sweep by views never needs them. */
  fillPlaces?: () => void;
  placeCount: number;
  geometry?: ScanGeometry;
  pitch?: number;
}

/**
 * Consecutive rows of one matrix, ready for the kernels. They read x in a layout of their own: `spread` lays
 * a vector out, and `collect` brings it back. A very large matrix is several Rows, each in its own engine.
 */
export class Rows {
  readonly first: number;
  readonly count: number;
  readonly cost: number;
  readonly lanes: number;
  readonly squaredNorms: Float64Array;
  readonly geometry: ScanGeometry | undefined;
  /** Address of the kernels' description of these rows. */
  readonly source: number;
  private readonly canvases: Vector[] = [];
  private staged: Vector | undefined;
  private natural: Uint32Array | undefined;

  constructor(
    readonly engine: Engine,
    private readonly layout: RowsLayout,
  ) {
    const { kind, table, squaredNorms, geometry, lanes, pitch = 0 } = layout;
    ({ first: this.first, count: this.count, cost: this.cost } = layout);
    this.lanes = lanes;
    this.squaredNorms = squaredNorms;
    this.geometry = geometry;
    this.source = engine.allocate(72);
    engine.u32(this.source, 4).set([kind, Number(lanes > 1), table, squaredNorms.byteOffset]);
    if (!geometry) return;
    const { detectors, size, center, pixel, detectorPixel, sourceOrigin = 0, sourceDetector = 0 } = geometry;
    engine.u32(this.source + 16, 4).set([detectors, size, pitch, Number(sourceDetector > 0)]);
    const inPixels = [detectorPixel, sourceOrigin, sourceDetector].map((length) => length / pixel);
    engine.f64(this.source + 32, 5).set([center, pixel, ...inPixels]);
  }

  /** The list 0, 1, 2, … */
  get naturalOrder(): Uint32Array {
    if (!this.natural) {
      this.natural = this.engine.newU32(this.count);
      for (let row = 0; row < this.count; row++) this.natural[row] = row;
    }
    return this.natural;
  }

  /** A new vector in these rows' layout. */
  newLaid(): Vector {
    return this.engine.vector(this.layout.placeCount * this.lanes);
  }

  /** A laid vector for passing use. The same slot gives the same vector. */
  canvas(slot: number): Vector {
    this.canvases[slot] ??= this.newLaid();
    return this.canvases[slot];
  }

  /** Lays out up to `lanes` vectors in a canvas, or returns the one vector itself if it needs no laying out. */
  lay(vectors: readonly Vector[], slot: number): Vector {
    if (!this.layout.places && vectors[0].engine === this.engine) return vectors[0];
    const laid = this.canvas(slot);
    for (let lane = 0; lane < vectors.length; lane++) this.spread(laid, vectors[lane], lane);
    return laid;
  }

  /** Undoes `lay`, with the changes made since. */
  unlay(laid: Vector, vectors: readonly Vector[]): void {
    if (laid === vectors[0]) laid.trim();
    else for (let lane = 0; lane < vectors.length; lane++) this.collect(laid, vectors[lane], lane);
  }

  spread(laid: Vector, x: Vector, lane = 0): Vector {
    if (!this.layout.places) return laid.copy(x);
    this.move("spread", laid, x.engine === this.engine ? x : this.stage().copy(x), lane);
    return laid;
  }

  collect(laid: Vector, x: Vector, lane = 0): Vector {
    if (!this.layout.places) return x.copy(laid.trim());
    const near = x.engine === this.engine ? x : this.stage();
    this.move("collect", laid, near, lane);
    return near === x ? x : x.copy(near);
  }

  private stage(): Vector {
    this.staged ??= this.engine.vector(this.layout.columns);
    return this.staged;
  }

  private move(kernel: "spread" | "collect", laid: Vector, x: Vector, lane: number): void {
    const { engine, layout } = this;
    layout.fillPlaces?.();
    layout.fillPlaces = undefined;
    const args = [laid.address + lane * engine.bytes, x.address, layout.places?.byteOffset ?? 0];
    engine.split(kernel, 0, x.length, 64, x.length, ...args, this.lanes * engine.bytes);
  }
}
