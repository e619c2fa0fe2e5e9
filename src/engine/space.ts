import { isScan } from "../problem/matrix.js";
import type { Matrix } from "../problem/matrix-types.js";
import { Engine } from "./engine.js";
import { checkFits, HEAP_LIMIT } from "./heap.js";
import { Operator } from "./operator.js";
import { pack } from "./pack.js";
import { loadModule, type Precision } from "./platform.js";
import { prepareRays } from "./rays.js";
import type { Rows } from "./rows.js";
import type { Vector } from "./vector.js";

export interface SpaceOptions {
  unknowns: number;
  precision: Precision;
  threads: number;
  /** Bytes of one memory that rows may fill, if less than it can hold. */
  capacity?: number;
}

/** The fewest vectors of unknowns that any run keeps. */
const LEAST_VECTORS = 4;

/** The unknowns of one problem, and all the memory that holds its vectors and matrices. */
export class Space {
  readonly engine: Engine;
  readonly unknowns: number;
  private readonly engines: Engine[] = [];
  private readonly packed = new Map<Matrix, Rows[][]>();
  private readonly temporaries = new Map<string, Vector>();

  static async open(options: SpaceOptions): Promise<Space> {
    const bytes = LEAST_VECTORS * options.unknowns * (options.precision === "f32" ? 4 : 8);
    checkFits(bytes, `a problem with ${options.unknowns} unknowns`, HEAP_LIMIT);
    return new Space(await loadModule(options.precision), options);
  }

  private constructor(
    private readonly module: WebAssembly.Module,
    private readonly options: SpaceOptions,
  ) {
    this.unknowns = options.unknowns;
    this.engine = this.newEngine();
  }

  get threadsUsed(): number {
    return Math.max(...this.engines.map((engine) => engine.threadsUsed));
  }

  /** A new vector of zeros. Memory is only given back by `dispose`, so never call this in a loop. */
  vector(length = this.unknowns): Vector {
    return this.engine.vector(length);
  }

  /** A vector of unknowns for passing use. The same name gives the same vector. */
  temporary(name: string): Vector {
    const vector = this.temporaries.get(name) ?? this.vector();
    this.temporaries.set(name, vector);
    return vector;
  }

  /** A vector of unknowns that any objective's value, and any measure of violations, may overwrite. */
  get spare(): Vector {
    return this.temporary("spare");
  }

  /** The matrix, ready for passes that serve `lanes` problems each. It is packed once, however often it is used. */
  rows(matrix: Matrix, lanes = 1): Rows[] {
    const byLanes = this.packed.get(matrix) ?? [];
    this.packed.set(matrix, byLanes);
    byLanes[lanes] ??= isScan(matrix)
      ? [prepareRays(this.engine, matrix, lanes)]
      : pack(this.engine, matrix, {
          lanes,
          capacity: this.options.capacity,
          newEngine: () => this.newEngine(),
        });
    return byLanes[lanes];
  }

  operator(matrix: Matrix): Operator {
    return new Operator(this.packed.get(matrix)?.find(Boolean) ?? this.rows(matrix));
  }

  /** The same memory and matrices, for vectors of another length. */
  resized(unknowns: number): Space {
    return Object.assign(Object.create(this), { unknowns, temporaries: new Map() });
  }

  dispose(): void {
    for (const engine of this.engines.splice(0).reverse()) engine.dispose();
    this.packed.clear();
  }

  private newEngine(): Engine {
    const engine = new Engine(this.module, this.options.precision, this.options.threads);
    this.engines.push(engine);
    return engine;
  }
}
