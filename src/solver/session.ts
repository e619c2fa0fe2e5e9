import { checkRange, fillChecked } from "../engine/slabs.js";
import { Space } from "../engine/space.js";
import { Constraints } from "../method/constraints.js";
import { Point } from "../method/point.js";
import type { Problem } from "../method/problem.js";
import type { Stepper } from "../method/types.js";
import { defineObjective } from "../objectives/index.js";
import type { BoundObjective } from "../objectives/types.js";
import { checkKeys, checkLength, checkValues, type Values } from "../problem/checks.js";
import { FejerError } from "../problem/errors.js";
import { checkLimits } from "../problem/linear.js";
import { shapeOf } from "../problem/matrix.js";
import type { CheckedStart, RowSums } from "./checkpoint/fingerprint.js";
import { firstStep } from "./default-steps.js";
import { pick, type Resolved, resolve } from "./resolve.js";
import { Run } from "./run.js";
import { measureScales } from "./scales.js";
import { stepLengths } from "./schedule.js";
import { perturb, type Superiorization } from "./superiorize.js";
import type { Settings, SolveOptions, Start } from "./types.js";

/** A packed problem with its method, and the runs on it: one, or a batch that goes in step. */
export class Session {
  readonly problem: Problem;
  readonly constraints: Constraints;
  readonly objective: BoundObjective | undefined;
  readonly stepper: Stepper;
  readonly settings: Settings;
  readonly superiorization: Superiorization | undefined;
  readonly rowSums: RowSums = new Map();
  runs: Run[] = [];
  starts: readonly CheckedStart[] = [];
  /** Time that the runs took before they were resumed. */
  earlierSeconds = 0;
  /** False for a twin. */
  isPerturbed = false;
  isDisposed = false;
  private readonly points: Point[] = [];
  private readonly probes: Point[] = [];

  /** `problems` is the most runs that will go at once. The session has none until `start`. */
  static async open(options: SolveOptions, owner: string, problems = 1, capacity?: number): Promise<Session> {
    const startedAt = performance.now();
    return Session.of(resolve(options, problems, owner), options.x0, startedAt, problems, capacity);
  }

  static async of(
    resolved: Resolved,
    x0: Values | undefined,
    startedAt: number,
    problems = 1,
    capacity?: number,
  ): Promise<Session> {
    const { precision, threads } = resolved.settings;
    const space = await Space.open({ unknowns: resolved.problem.unknowns, precision, threads, capacity });
    try {
      return new Session(resolved, space, problems, x0, startedAt);
    } catch (error) {
      space.dispose();
      throw error;
    }
  }

  private constructor(
    readonly resolved: Resolved,
    readonly space: Space,
    problems: number,
    private readonly x0: Values | undefined,
    /** When the clock of the current runs began. */
    public startedAt: number,
  ) {
    const { problem, method, methodOptions, settings } = resolved;
    const { width } = space.engine;
    this.problem = problem;
    this.constraints = new Constraints(problem, space, method.lanes && problems > width / 2 ? width : 1);
    this.objective = problem.objective && defineObjective(problem.objective).bind(problem.objective, space);
    const context = { constraints: this.constraints, clip: settings.clip ?? "sweep", seed: settings.seed };
    this.stepper = method.prepare(methodOptions, context);
    this.settings = Object.assign(
      { method: settings.method },
      pick(this.stepper.settings, method.options),
      settings,
    );
    const { objective } = this;
    this.superiorization = objective && {
      objective,
      lengths: stepLengths(settings),
      accept: settings.accept ?? "always",
      metric: this.stepper.metric,
    };
  }

  get seconds(): number {
    return this.earlierSeconds + (performance.now() - this.startedAt) / 1000;
  }

  get live(): Run[] {
    return this.runs.filter((run) => !run.status);
  }

  /** Begins one run for each start, in place of any earlier ones. */
  start(starts: readonly Start[], isPerturbed = true): void {
    const checked = starts.map((start) => this.checkStart(start));
    if (this.runs.length > 0) this.startedAt = performance.now();
    this.starts = checked;
    this.earlierSeconds = 0;
    this.isPerturbed = isPerturbed && this.superiorization !== undefined;
    this.runs = checked.map(({ x0, limits }, problem) => {
      this.points[problem] ??= new Point(this.space, problem);
      const point = this.points[problem];
      point.forget();
      fillChecked(point.x, x0, "x0");
      this.constraints.setLimits(problem, limits);
      const run = new Run(point, measureScales(this.constraints, problem));
      if (run.scales.atZero === 0) this.measure([run]);
      point.numbers.residualScale = run.scales.atZero || run.residual || run.scales.limits || 1;
      point.numbers.stepScale = this.settings.stepScale;
      return run;
    });
  }

  /** One iteration of Algorithm 3.2 for each run: superiorization's steps, then one pass over the constraints. */
  iterate(runs: readonly Run[]): void {
    const { space, superiorization } = this;
    const k = runs[0].iterations;
    if (k === 0) this.scaleSteps(runs, true);
    for (const run of runs) {
      const { point } = run;
      space.temporary(`previous ${point.problem}`).copy(point.x);
      run.taken = this.isPerturbed && superiorization ? perturb(point, k, superiorization, space) : 0;
    }
    this.stepper.step(
      runs.map((run) => run.point),
      k,
    );
    for (const run of runs) this.finishIteration(run, k);
    const wantsExact = (run: Run): boolean => this.settings.history === "exact" && run.isDueInHistory;
    this.measure(runs.filter((run) => wantsExact(run) || Number.isNaN(run.point.met)));
  }

  /** Works out the exact violations of the runs that lack them. */
  measure(runs: readonly Run[]): void {
    const missing = runs.filter((run) => !run.exact);
    if (missing.length === 0) return;
    for (const [i, gap] of this.constraints.residuals(missing.map((run) => run.point)).entries())
      missing[i].exact = gap;
  }

  /** An upper bound on the sum of the steps that the run has yet to take. */
  remainingBudget(run: Run): number {
    if (!this.isPerturbed || !this.superiorization) return 0;
    this.scaleSteps([run]);
    return this.superiorization.lengths.remaining(run.point, run.iterations);
  }

  /**
   * Settles the default step scale of runs that have not begun, by trying their first iteration unperturbed.
   * With `mayWait`, a run that starts where the subgradient is 0 is spared that: its first iteration is the trial.
   */
  scaleSteps(runs: readonly Run[], mayWait = false): void {
    if (!this.isPerturbed || this.settings.schedule) return;
    const isFlat = ({ point }: Run): boolean => this.objective?.subgradient(point.x, this.space.spare) === 0;
    const open = runs.filter((run) => run.point.numbers.stepScale === undefined);
    const tried = open.filter((run) => !(mayWait && isFlat(run)));
    const probes = tried.map(({ point: { problem, x } }) => {
      this.probes[problem] ??= new Point(this.space, problem);
      this.probes[problem].forget();
      this.probes[problem].x.copy(x);
      return this.probes[problem];
    });
    if (probes.length > 0) this.stepper.step(probes, 0);
    for (const [i, run] of tried.entries()) run.point.numbers.stepScale = this.defaultStep(probes[i]);
  }

  dispose(): void {
    this.isDisposed = true;
    this.space.dispose();
  }

  private defaultStep(first: Point): number {
    return firstStep(this.constraints, first, this.settings.method);
  }

  private finishIteration(run: Run, k: number): void {
    const { point } = run;
    const { numbers } = point;
    run.exact = undefined;
    run.moved = point.x.distance(this.space.temporary(`previous ${point.problem}`));
    if (!Number.isFinite(run.moved) || point.met === Infinity) {
      const remedy = "Lower relaxation or stepScale, or scale the data.";
      throw new FejerError(
        "diverged",
        `iteration ${k + 1} left the range of ${this.settings.precision}. ${remedy}`,
      );
    }
    if (this.isPerturbed && !this.settings.schedule && numbers.stepScale === undefined) {
      numbers.stepScale = this.defaultStep(point);
      // The steps went nowhere, but they count: draw them again, now that their lengths are known.
      const { lengths } = this.superiorization as Superiorization;
      const drawn = numbers.exponent ?? 0;
      numbers.exponent = 0;
      run.taken = 0;
      for (let n = 0; n < drawn; n++) run.taken += lengths.trial(point, n);
    }
    numbers.spent = run.spent + run.taken;
    numbers.iterations = k + 1;
  }

  private checkStart(start: Start): CheckedStart {
    checkKeys(start, ["x0", "equals", "lower", "upper"], "a start");
    const { x0 = this.x0 ?? 0, ...limits } = start;
    checkValues(x0, "x0");
    checkLength(x0, this.problem.unknowns, "x0", "unknowns");
    checkRange(x0, this.space.engine, "x0");
    if (Object.values(limits).every((side) => side === undefined)) return { x0 };
    const [first] = this.problem.linear;
    if (!first)
      throw new FejerError("invalid-option", "new limits have no effect without a linear constraint");
    const interval = checkLimits(limits, shapeOf(first.matrix)[0]);
    for (const [name, side] of Object.entries(limits)) checkRange(side ?? 0, this.space.engine, name);
    return { x0, limits: interval };
  }
}
