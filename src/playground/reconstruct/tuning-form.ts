// The controls for the method and the steps. Their rules and help are the library's.

import { type MethodName, methods } from "../../method/index.js";
import { type OptionName, optionTable } from "../../solver/options.js";
import type { Settings } from "../../solver/types.js";
import { choiceField, group, numberField, readAll, wholeNumber } from "../ui/fields.js";
import type { Tuning } from "./types.js";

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
  private readonly steps = {
    steps: numberField("Steps N", wholeNumber(0, 1000, optionTable.steps.help)),
    stepScale: optionField("Step scale γ", "stepScale"),
    stepRatio: optionField("Step ratio α", "stepRatio"),
  };
  readonly elements = [
    group("Feasibility", this.method, ...Object.values(this.seeking)),
    group("Superiorization", ...Object.values(this.steps)),
  ];

  constructor() {
    this.method.element.onchange = (): void => {
      const name = this.method.get() ?? "auto";
      const options: readonly string[] = name === "auto" ? ["strings"] : methods[name].options;
      this.seeking.strings.element.hidden = !options.includes("strings");
    };
  }

  get(): Tuning {
    return readAll({ method: this.method, ...this.seeking, ...this.steps });
  }

  /** Shows in the empty fields what the run chose. */
  suggest(settings: Partial<Settings>): void {
    for (const [name, field] of Object.entries({ ...this.seeking, ...this.steps })) {
      const value = settings[name as keyof Tuning];
      field.suggest(typeof value === "number" ? value : undefined);
    }
  }
}
