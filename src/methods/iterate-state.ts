import type { RealArray } from "../runtime/engine.js";
import { Vector } from "../runtime/vector.js";
import type { Workspace } from "../runtime/workspace.js";

/**
 * Declares what one method, step schedule or stopping rule remembers of a problem between iterations: it returns the
 * values to start from. Fields are numbers, undefined or vectors of zeros. A checkpoint stores them by their names.
 */
export type StateKind<State extends object> = (workspace: Workspace) => State;

export type StateValue = number | undefined | RealArray;
type Fields = Record<string, number | undefined | Vector>;

/** The iterate of one problem, and all else that one iteration hands to the next. So it is a whole checkpoint. */
export class IterateState {
  readonly x: Vector;
  /** Σ ρ² over the constraints, each ρ as it was when the last iteration reached it. */
  sweepResidual = NaN;
  private readonly states = new Map<StateKind<object>, { current: Fields; initial: Fields }>();
  /** Values from a checkpoint whose owner has not yet asked for its state. */
  private unclaimed: Record<string, StateValue> = {};

  constructor(
    private readonly workspace: Workspace,
    /** Its place in a batch, which says whose limits apply. */
    readonly problem: number,
  ) {
    this.x = workspace.vector();
  }

  /** The state of this kind, made on first use. */
  state<State extends object>(kind: StateKind<State>): State {
    const known = this.states.get(kind);
    if (known) return known.current as State;
    const current = kind(this.workspace) as Fields;
    const taken = [...this.states.values()].flatMap(({ initial }) => Object.keys(initial));
    const twice = Object.keys(current).find((field) => field === "x" || taken.includes(field));
    if (twice) throw new Error(`two states have a field "${twice}", which a checkpoint could not tell apart`);
    this.states.set(kind, { current, initial: { ...current } });
    this.claim(current);
    return current as State;
  }

  /** The live numbers, or a copy where they are cut into shards. */
  numbersOf(vector: Vector): RealArray {
    return vector.parts[0] === vector ? vector.array : vector.toArray();
  }

  /** Every field of every state. */
  values(): Record<string, StateValue> {
    const fields = [...this.states.values()].flatMap(({ current }) => Object.entries(current));
    const own = fields.map(([name, value]) => [
      name,
      value instanceof Vector ? this.numbersOf(value) : value,
    ]);
    return { ...this.unclaimed, ...Object.fromEntries(own) };
  }

  /** Puts every state back to its start, but for the values given. */
  reset(values: Record<string, StateValue> = {}): void {
    this.unclaimed = { ...values };
    this.sweepResidual = NaN;
    for (const { current, initial } of this.states.values()) {
      for (const value of Object.values(initial)) if (value instanceof Vector) value.set(0);
      this.claim(Object.assign(current, initial));
    }
  }

  private claim(fields: Fields): void {
    for (const [name, field] of Object.entries(fields)) {
      const value = this.unclaimed[name] ?? field;
      if (!(field instanceof Vector)) fields[name] = value as number | undefined;
      else if (value !== field) field.set(value as RealArray);
      delete this.unclaimed[name];
    }
  }
}
