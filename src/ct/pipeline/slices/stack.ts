// The way of a stack's slices into and out of a reconstruction.

import { FejerError, formatBytes } from "../../../core/errors.js";
import { elementCount } from "../../../io/ndarray.js";
import type { RealArray } from "../../../runtime/engine.js";
import { Vector } from "../../../runtime/vector.js";
import type { Result } from "../../../solver/types.js";
import type { SmallScan, SolvedSlice } from "../../diagnose/types.js";
import { PaddedGrid } from "../../geometry/padded-grid.js";
import type { ScanSlice } from "../../preprocess/cleaner.js";
import type { Scan } from "../../readers/open.js";
import { SINGLE_PROCESS } from "../ranks.js";
import type { ReconstructOptions, VolumeSummary } from "../types.js";

export const volumeShape = ({ slices, volume, geometry: { size } }: Scan): number[] =>
  volume ? [...volume.volume] : slices > 1 ? [slices, size, size] : [size, size];

/** Keeps the finished slices: all of them, or else only the middle one. */
export class SliceStore {
  /** Empty until the first slice is put. */
  values: RealArray = new Float32Array(0);

  constructor(
    private readonly slices: number,
    private readonly keepsAll: boolean,
  ) {}

  put(image: RealArray, slice: number): void {
    const { slices } = this;
    if (!this.keepsAll || slices === 1) {
      // The first slice stands in for the middle one, which an aborted run may never reach.
      if (slice === 0 || slice === slices >> 1) this.values = image;
      return;
    }
    if (slice === 0) this.values = allocate(image, slices);
    this.values.set(image, slice * image.length);
  }
}

function allocate(image: RealArray, slices: number): RealArray {
  try {
    return new (image instanceof Float32Array ? Float32Array : Float64Array)(slices * image.length);
  } catch (cause) {
    const message = `a volume of ${formatBytes(slices * image.byteLength)} does not fit in memory. Take its slices with onSlice.`;
    throw new FejerError("too-large", message, { cause });
  }
}

/** Reads the scan's slices, counting what is masked, and passes the finished ones on. */
export class SliceStack {
  readonly images: SliceStore;
  readonly twinImages: SliceStore;
  /** What the checks after the run judge: the slice with the largest residual so far, or a copy of a 3-D scan. */
  judged?: SolvedSlice | SmallScan;
  private finished = 0;
  /** Samples, by slice. */
  private readonly masked = new Map<number, number>();
  private readonly deadColumns = new Set<number>();

  constructor(
    readonly scan: Scan,
    private readonly options: Pick<ReconstructOptions, "onSlice" | "ranks">,
  ) {
    this.images = new SliceStore(scan.slices, !options.onSlice);
    this.twinImages = new SliceStore(scan.slices, !options.onSlice);
  }

  async read(index: number): Promise<ScanSlice> {
    const slice = await this.scan.read(index);
    this.masked.set(index, slice.masked.length);
    for (const column of slice.deadColumns) this.deadColumns.add(column);
    return slice;
  }

  /** Sees the next finished slice with its padding, before `append` takes it without. */
  compareFit({ x, residual }: Pick<Result, "x" | "residual">): void {
    const worst = this.judged as SolvedSlice | undefined;
    if (!worst || residual > worst.residual) this.judged = { slice: this.finished, x, residual };
  }

  /** Takes the next finished slice. Only rank 0 gets any. */
  async append(image: RealArray, twinImage?: RealArray): Promise<void> {
    const slice = this.finished++;
    this.images.put(image, slice);
    if (twinImage) this.twinImages.put(twinImage, slice);
    await this.options.onSlice?.(image, slice);
  }

  /** Takes all slices of a padded volume. Every rank must call it, since each may hold some. */
  async appendVolume(grid: PaddedGrid, x: Vector | RealArray, twin?: RealArray): Promise<void> {
    const plane = new PaddedGrid(grid.shape.slice(1), grid.margins.slice(1));
    const length = elementCount(plane.paddedShape);
    const sliceOf = (volume: Vector | RealArray, slice: number): RealArray => {
      const first = (grid.margins[0] + slice) * length;
      if (!(volume instanceof Vector)) return plane.crop(volume.slice(first, first + length));
      return plane.crop(
        volume.read(first, new (volume.engine.bytes === 4 ? Float32Array : Float64Array)(length)),
      );
    };
    for (let slice = 0; slice < grid.shape[0]; slice++)
      await this.append(sliceOf(x, slice), twin && sliceOf(twin, slice));
  }

  /** For a part of the scan that did not come through `read`. */
  countMasked(part: number, count: number): void {
    this.masked.set(part, count);
  }

  get isComplete(): boolean {
    return this.finished === this.scan.slices;
  }

  /** Every rank must call it, since it adds up their counts. */
  summary(): VolumeSummary {
    const { scan, masked, deadColumns } = this;
    const { onSlice, ranks = SINGLE_PROCESS } = this.options;
    const all = ranks.gather({ masked, deadColumns });
    const counts = new Map(all.flatMap((each) => [...each.masked]));
    return {
      shape: volumeShape(scan).slice(onSlice ? -2 : 0),
      scan: {
        center: scan.center,
        slices: scan.slices,
        finishedSlices: this.finished,
        masked: [...counts.values()].reduce((total, count) => total + count, 0),
        deadColumns: [...new Set(all.flatMap((each) => [...each.deadColumns]))].sort((a, b) => a - b),
      },
    };
  }
}
