// The controls for the method and the steps. Their rules and help are the library's.

import { type MethodName, methods } from "../../../methods/index.js";
import { type OptionName, optionTable } from "../../../solver/options.js";
import type { Settings } from "../../../solver/types.js";
import { choiceField, folded, group, numberField, readAll, wholeNumber } from "../../ui/fields.js";
import type { Tuning } from "../types.js";

const METHODS: [MethodName | undefined, string][] = [
  [undefined, "Automatic"],
  ["kaczmarz", "Kaczmarz (ART)"],
  ["dsap", "String averaging"],
  ["carp", "CARP"],
  ["sart", "SART"],
  ["sirt", "SIRT"],
  ["cimmino", "Cimmino"],
  ["cav", "CAV"],
  ["drop", "DROP"],
];

const optionField = (label: string, name: OptionName) => numberField(label, optionTable[name]);

export class TuningForm {
  private readonly method = choiceField(
    "Method",
    METHODS,
    "A named method is the textbook one, in the rays' own order",
  );
  private readonly seeking = {
    strings: numberField(
      "Strings",
      wholeNumber(1, 1024, "The rays are cut into so many strings, whose ends are averaged"),
    ),
    relaxation: optionField("Relaxation λ", "relaxation"),
    iterations: numberField("Iterations", wholeNumber(1, 10_000, "Passes over all rays")),
  };
  private readonly rare = {
    relaxationDecay: optionField("Decay of λ", "relaxationDecay"),
    damping: optionField("Damping", "damping"),
  };
  private readonly steps = {
    steps: numberField("Steps N", wholeNumber(0, 1000, optionTable.steps.help)),
    stepScale: optionField("Step scale γ", "stepScale"),
    stepRatio: optionField("Step ratio α", "stepRatio"),
  };
  private readonly numbers = { ...this.seeking, ...this.rare, ...this.steps };
  readonly fields = { method: this.method, ...this.numbers };
  readonly elements = [
    group(
      "Feasibility",
      this.method,
      ...Object.values(this.seeking),
      folded("Decay and damping", ...Object.values(this.rare)),
    ),
    group("Superiorization", ...Object.values(this.steps)),
  ];

  /** Hides the settings that the method does not have. */
  showParts(): void {
    const name = this.method.get() ?? "auto";
    for (const key of ["strings", "relaxationDecay", "damping"] as const)
      this.numbers[key].element.hidden =
        name !== "auto" && !(methods[name].options as readonly string[]).includes(key);
  }

  get(): Tuning {
    return readAll(this.fields);
  }

  /** Shows in the empty fields what the run chose. */
  suggest(settings: Partial<Settings>): void {
    for (const [name, field] of Object.entries(this.numbers)) {
      const value = settings[name as keyof Tuning];
      field.suggest?.(typeof value === "number" ? value : undefined);
    }
  }
}
