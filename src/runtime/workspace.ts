import { FejerError } from "../core/errors.js";
import { Engine } from "./engine.js";
import { checkFits, HEAP_LIMIT } from "./heap.js";
import { BYTES, loadModule, type Precision } from "./platform.js";
import { type Partition, type ProcessGroup, type Shard, ShardedVector, type Slicing } from "./shards.js";
import { Vector } from "./vector.js";

export interface WorkspaceOptions {
  unknowns: number;
  precision: Precision;
  threads: number;
  /** Bytes of one memory that a matrix may fill, if less than it can hold. */
  capacity?: number;
  /** Lets the unknowns be cut into shards, and those be shared among processes. */
  slicing?: Slicing;
  group?: ProcessGroup;
}

/** The fewest vectors of unknowns that any run keeps. */
const LEAST_VECTORS = 4;
/** A shard leaves room in its memory for so many. */
const VECTORS_PER_SHARD = 7;

/** The boundaries of the shards, in slices. Every process gets equally many. */
function cutIntoShards(
  { unknowns, precision, capacity = HEAP_LIMIT, group }: WorkspaceOptions,
  { sliceLength }: Slicing,
): number[] {
  const [slices, processes] = [unknowns / sliceLength, group?.size ?? 1];
  const most = Math.max(1, Math.floor(capacity / (VECTORS_PER_SHARD * sliceLength * BYTES[precision])));
  if (processes > slices)
    throw new FejerError("invalid-option", `${processes} ranks cannot share ${slices} slices. Use fewer.`);
  const count = Math.min(slices, processes * Math.ceil(slices / most / processes));
  return Array.from({ length: count + 1 }, (_, shard) => Math.floor((shard * slices) / count));
}

/** The unknowns of one problem, and all the memory that holds its vectors and matrices. */
export class Workspace {
  readonly engine: Engine;
  readonly unknowns: number;
  /** Only if the unknowns are cut. */
  readonly partition: Partition | undefined;
  /** What has been bound to this memory, by the description that it was made from. */
  readonly bound = new Map<object, unknown>();
  private readonly engines: Engine[] = [];
  private readonly temporaries = new Map<string, Vector>();

  static async open(options: WorkspaceOptions): Promise<Workspace> {
    const bytes = LEAST_VECTORS * options.unknowns * BYTES[options.precision];
    const what = `a problem with ${options.unknowns} unknowns`;
    checkFits(bytes / (options.group?.size ?? 1), what, options.slicing ? Infinity : HEAP_LIMIT);
    return new Workspace(await loadModule(options.precision), options);
  }

  private constructor(
    private readonly module: WebAssembly.Module,
    readonly options: WorkspaceOptions,
  ) {
    this.unknowns = options.unknowns;
    const { slicing, group } = options;
    const cuts = slicing ? cutIntoShards(options, slicing) : [];
    this.engine = this.newEngine();
    if (!slicing || cuts.length <= 2) return;
    const ownerOf = (shard: number): number => Math.floor((shard * (group?.size ?? 1)) / (cuts.length - 1));
    const own = cuts
      .slice(1)
      .flatMap((to, i) =>
        ownerOf(i) === (group?.rank ?? 0) ? [{ from: cuts[i], to, engine: this.newEngine() }] : [],
      );
    this.partition = { ...slicing, cuts, own, group };
  }

  get threadsUsed(): number {
    return Math.max(...this.engines.map((engine) => engine.threadsUsed));
  }

  /** A new vector of zeros, by default of unknowns. Only `dispose` frees memory, so never call this in a loop. */
  vector(length?: number): Vector {
    if (length !== undefined || !this.partition) return new Vector(this.engine, length ?? this.unknowns);
    const { sliceLength } = this.partition;
    return this.byShards(({ from, to, engine }) => new Vector(engine, (to - from) * sliceLength));
  }

  /** A vector with a part for each shard. Unknowns that are not cut are one shard. */
  byShards(newPart: (shard: Shard, index: number) => Vector): Vector {
    const { engine, partition, unknowns, options } = this;
    if (partition)
      return new ShardedVector(engine, partition, newPart, (name, length) => this.temporary(name, length));
    return newPart({ from: 0, to: unknowns / (options.slicing?.sliceLength ?? unknowns), engine }, 0);
  }

  /** A scratch vector. The same name gives the same vector. */
  temporary(name: string, length?: number): Vector {
    const vector = this.temporaries.get(name) ?? this.vector(length);
    this.temporaries.set(name, vector);
    return vector;
  }

  /** A vector of unknowns that any objective's value, and any measure of violations, may overwrite. */
  get spare(): Vector {
    const { slicing } = this.options;
    if (slicing && !this.temporaries.has("spare")) {
      const withRoom = ({ from, to, engine }: Shard): Vector =>
        new Vector(engine, slicing.packedLength(to - from)).resized(
          (to - from) * slicing.sliceLength,
        ) as Vector;
      this.temporaries.set("spare", this.byShards(withRoom));
    }
    return this.temporary("spare");
  }

  /** The same memory and matrices, for vectors of another length. */
  resized(unknowns: number): Workspace {
    return Object.assign(Object.create(this), {
      unknowns,
      temporaries: new Map(),
      partition: undefined,
      options: { ...this.options, slicing: undefined },
    });
  }

  /** A further memory, for what the first has no room for. */
  newEngine(): Engine {
    const engine = new Engine(this.module, this.options.precision, this.options.threads);
    this.engines.push(engine);
    return engine;
  }

  dispose(): void {
    for (const engine of this.engines.splice(0).reverse()) engine.dispose();
    this.bound.clear();
  }
}

/** Lends a workspace or a session to `use`, and frees it afterwards. */
export async function borrow<R extends { dispose(): void }, T>(
  opening: Promise<R>,
  use: (resource: R) => T | Promise<T>,
): Promise<T> {
  const resource = await opening;
  try {
    return await use(resource);
  } finally {
    resource.dispose();
  }
}
