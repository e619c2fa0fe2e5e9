import { checkKeys, checkLength, checkValues } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import { pick } from "../core/options.js";
import { Constraints } from "../methods/constraints.js";
import { guarantees } from "../methods/guarantees.js";
import { IterateState } from "../methods/iterate-state.js";
import type { Problem } from "../methods/problem.js";
import type { Stepper } from "../methods/types.js";
import { defineObjective } from "../objectives/index.js";
import type { BoundObjective } from "../objectives/types.js";
import { loadFormatsIn } from "../operators/deferred.js";
import { shapeOf } from "../operators/matrix.js";
import type { RealArray } from "../runtime/engine.js";
import { BYTES, nextTurn } from "../runtime/platform.js";
import { checkRange, type Vector } from "../runtime/vector.js";
import { Workspace } from "../runtime/workspace.js";
import { checkLimits } from "../sets/linear.js";
import type { CheckedStart, RowSums } from "./checkpoint/fingerprint.js";
import { adaptive } from "./perturbations/adaptive.js";
import { firstStep } from "./perturbations/default-steps.js";
import { directionOf } from "./perturbations/directions.js";
import { geometric, listed, MANY_STEPS, stepState } from "./perturbations/schedule.js";
import { perturb, type Superiorization } from "./perturbations/superiorize.js";
import { resolve } from "./resolve.js";
import { Run } from "./run.js";
import { measureScales } from "./stopping/scales.js";
import type { Resolved, Settings, SolveOptions, Start } from "./types.js";

/** A start whose residual is below this share of the limits is so nearly feasible that it gives no scale. */
const NEAR_START = 0.01;
/** The longest time between two turns of the event loop, unless one iteration takes longer. */
const TURN_MS = 20;

/** A packed problem with its method, and the runs on it: one, or a batch that goes in step. */
export class Session {
  readonly problem: Problem;
  readonly constraints: Constraints;
  readonly objective: BoundObjective | undefined;
  stepper!: Stepper;
  settings!: Settings;
  superiorization: Superiorization | undefined;
  readonly rowSums: RowSums = new Map();
  /** Warnings that go into every result. */
  readonly warnings = new Set<string>();
  runs: Run[] = [];
  starts: readonly CheckedStart[] = [];
  /** Time that the runs took before they were resumed. */
  earlierSeconds = 0;
  /** False for a twin. */
  isPerturbed = false;
  /** Makes the x of results and progress reports. A caller that reads a huge x in pieces replaces it, to spare the copy. */
  exportPoint = (x: Vector): RealArray => x.toArray();
  /** The time limit of the running loop. An iteration with very many steps is cut short at it. */
  timeLimit: number | undefined;
  private isDisposed = false;
  private lastTurn = performance.now();
  private readonly points: IterateState[] = [];
  private readonly probes: IterateState[] = [];

  /** `problems` is the most runs that will go at once. The session has none until `start`. */
  static async open(options: SolveOptions, owner: string, problems = 1, capacity?: number): Promise<Session> {
    const startedAt = performance.now();
    const loading = loadFormatsIn(options);
    if (loading) await loading;
    return Session.of(resolve(options, problems, owner), startedAt, problems, capacity);
  }

  static async of(resolved: Resolved, startedAt: number, problems = 1, capacity?: number): Promise<Session> {
    const { precision, threads } = resolved.settings;
    const { unknowns, operators, group } = resolved.problem;
    const slicing = operators.length === 1 ? operators[0].slicing?.(BYTES[precision]) : undefined;
    const workspace = await Workspace.open({ unknowns, precision, threads, capacity, slicing, group });
    try {
      return new Session(resolved, workspace, problems, startedAt);
    } catch (error) {
      workspace.dispose();
      throw error;
    }
  }

  private constructor(
    public resolved: Resolved,
    readonly workspace: Workspace,
    problems: number,
    /** When the clock of the current runs began. */
    public startedAt: number,
  ) {
    const { problem, method } = resolved;
    const { width } = workspace.engine;
    const lanes =
      method.lanes && problems > width / 2 && problem.operators.every(({ rows }) => rows) ? width : 1;
    this.problem = problem;
    this.constraints = new Constraints(problem, workspace, lanes);
    this.objective =
      problem.objective && defineObjective(problem.objective).bind(problem.objective, workspace);
    this.configure(resolved);
  }

  /** Takes another method or other settings for the runs to come. The problem stays packed as it is. */
  configure(resolved: Resolved): void {
    const { method, methodOptions, settings } = resolved;
    const { workspace, objective } = this;
    if (method !== this.resolved.method) {
      // Another method keeps other state.
      this.points.length = this.probes.length = 0;
      this.constraints.resetSweepers();
    }
    this.resolved = resolved;
    const context = { constraints: this.constraints, clip: settings.clip ?? "sweep", seed: settings.seed };
    const stepper = method.prepare(methodOptions, context);
    this.stepper = { ...stepper, ...guarantees(this.constraints, stepper) };
    this.settings = Object.assign(
      { method: settings.method },
      pick(this.stepper.settings, method.options),
      settings,
    );
    const direction = directionOf(resolved, this.constraints, objective);
    const plain = settings.schedule ? listed(settings.schedule) : geometric(settings, settings.seed);
    this.superiorization = direction && {
      objective,
      direction,
      lengths: settings.stepHold === undefined ? plain : adaptive(this.settings, workspace, objective),
      accept: settings.accept ?? "always",
      metric: this.stepper.metric,
      isLate: () => this.isLate(),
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
      this.points[problem] ??= new IterateState(this.workspace, problem);
      const point = this.points[problem];
      point.reset();
      point.x.load(x0, "x0");
      this.constraints.setLimits(problem, limits);
      const run = new Run(point, measureScales(this.constraints, problem, limits));
      if (run.scales.atZero === 0) this.measure([run]);
      const { atZero, limits: size } = run.scales;
      run.progress.residualScale = atZero || (run.residual > NEAR_START * size ? run.residual : size) || 1;
      point.state(stepState).stepScale = this.settings.stepScale;
      if (this.isPerturbed) this.superiorization?.lengths.start?.(point, () => this.coldnessOf(run));
      return run;
    });
  }

  /** One iteration of Algorithm 3.2 for each run: superiorization's steps, then one pass over the constraints. */
  iterate(runs: readonly Run[]): void {
    const { workspace, superiorization } = this;
    const k = runs[0].iterations;
    if (k === 0) this.scaleSteps(runs, Number(this.settings.steps) <= MANY_STEPS);
    for (const run of runs) {
      const { point } = run;
      workspace.temporary(`previous ${point.problem}`).copy(point.x);
      run.taken = this.isPerturbed && superiorization ? perturb(point, k, superiorization, workspace) : 0;
    }
    this.stepper.step(
      runs.map((run) => run.point),
      k,
    );
    for (const run of runs) this.finishIteration(run, k);
    const wantsExact = (run: Run): boolean => this.settings.history === "exact" && run.isDueInHistory;
    this.measure(runs.filter(wantsExact));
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
    const isFlat = ({ point }: Run): boolean =>
      this.objective?.subgradient(point.x, this.workspace.spare) === 0;
    const open = runs.filter((run) => run.point.state(stepState).stepScale === undefined);
    const tried = open.filter((run) => !(mayWait && isFlat(run)));
    const probes = tried.map(({ point }) => this.probeAt(point));
    if (probes.length > 0) this.stepper.step(probes, 0);
    for (const [i, run] of tried.entries())
      run.point.state(stepState).stepScale = firstStep(
        this.constraints,
        probes[i],
        this.resolved,
        this.objective,
      );
  }

  /** A copy of the point's x with fresh state, on which iterations can be tried. Each problem has one. */
  probeAt({ problem, x }: IterateState): IterateState {
    this.probes[problem] ??= new IterateState(this.workspace, problem);
    this.probes[problem].reset();
    this.probes[problem].x.copy(x);
    return this.probes[problem];
  }

  checkOpen(): void {
    if (this.isDisposed)
      throw new FejerError("disposed", "this solver has been disposed of. Create a new one.");
  }

  /** For long loops to wait on between pieces of work: gives the event loop a turn, if one is due. */
  async pause(): Promise<void> {
    if (performance.now() - this.lastTurn < TURN_MS) return;
    await nextTurn();
    this.checkOpen();
    this.lastTurn = performance.now();
  }

  dispose(): void {
    this.isDisposed = true;
    this.workspace.dispose();
  }

  /** Whether the time is up, in any process. All of them must ask. */
  isLate(timeLimit = this.timeLimit ?? Infinity): boolean {
    const overrun = Float64Array.of(this.seconds - this.earlierSeconds - timeLimit);
    this.workspace.partition?.group?.reduce(overrun, "max");
    return (this.problem.communicator?.largest(overrun[0]) ?? overrun[0]) >= 0;
  }

  /** The start's residual, relative to the size of the limits. x = 0 counts as a cold start, even if it is feasible. */
  private coldnessOf(run: Run): number {
    const scale = run.scales.atZero || run.scales.limits;
    if (scale === 0 || run.point.x.norm() === 0) return 1;
    this.measure([run]);
    return run.residual / scale;
  }

  private finishIteration(run: Run, k: number): void {
    const { point } = run;
    const steps = point.state(stepState);
    run.exact = undefined;
    run.moved = point.x.distance(this.workspace.temporary(`previous ${point.problem}`));
    if (!Number.isFinite(run.moved) || point.sweepResidual === Infinity) {
      const remedy = "Lower relaxation or stepScale, or scale the data.";
      throw new FejerError(
        "diverged",
        `iteration ${k + 1} left the range of ${this.settings.precision}. ${remedy}`,
      );
    }
    if (this.isPerturbed && !this.settings.schedule && steps.stepScale === undefined) {
      steps.stepScale = firstStep(this.constraints, point, this.resolved, this.objective);
      // The steps went nowhere, but they count: draw them again, now that their lengths are known.
      const { lengths } = this.superiorization as Superiorization;
      const drawn = steps.exponent;
      steps.exponent = 0;
      run.taken = 0;
      for (let n = 0; n < drawn; n++) run.taken += lengths.trial(point, n);
    }
    if (this.isPerturbed) this.superiorization?.lengths.observe?.(point, run.taken);
    run.progress.spent += run.taken;
    run.progress.iterations = k + 1;
  }

  private checkStart(start: Start): CheckedStart {
    checkKeys(start, ["x0", "equals", "lower", "upper"], "a start");
    const { x0 = this.problem.x0 ?? this.resolved.method.start ?? 0, ...limits } = start;
    checkValues(x0, "x0");
    checkLength(x0, this.problem.unknowns, "x0", "unknowns");
    checkRange(x0, this.workspace.engine, "x0");
    if (Object.values(limits).every((side) => side === undefined)) return { x0 };
    const [first] = this.problem.linear;
    if (!first)
      throw new FejerError("invalid-option", "new limits have no effect without a linear constraint");
    const interval = checkLimits(limits, shapeOf(first.matrix)[0]);
    for (const [name, side] of Object.entries(limits)) checkRange(side ?? 0, this.workspace.engine, name);
    return { x0, limits: interval };
  }
}
