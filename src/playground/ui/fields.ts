// Labelled controls.

import { figure, h } from "./dom.js";

export interface Field<Value> {
  element: HTMLElement;
  /** Throws, in words, if what was typed is not allowed. */
  get(): Value;
  set(value: Value): void;
}

export interface NumberRule {
  wanted: string;
  accepts(value: number): boolean;
  help?: string;
}

export const wholeNumber = (least: number, most: number, help?: string): NumberRule => ({
  wanted: `a whole number from ${least} to ${most}`,
  accepts: (value) => Number.isInteger(value) && value >= least && value <= most,
  help,
});

export const positive = (help: string): NumberRule => ({
  wanted: "a positive number",
  accepts: (value) => value > 0,
  help,
});

/** Each field's value under the field's name. Empty fields are left out. */
export function readAll<Fields extends Record<string, { get(): unknown }>>(
  fields: Fields,
): { [Name in keyof Fields]: ReturnType<Fields[Name]["get"]> } {
  const pairs = Object.entries(fields).map(([name, field]) => [name, field.get()]);
  return Object.fromEntries(pairs.filter(([, value]) => value !== undefined));
}

let count = 0;

function labelled(label: string, control: HTMLElement, help = "", ...after: Node[]): HTMLElement {
  control.id = `field-${count++}`;
  return h(
    "div",
    { className: "field", title: help },
    h("label", { htmlFor: control.id }, label),
    control,
    ...after,
  );
}

/** Empty means "let fejer choose". `suggest` shows what it chose. */
export function numberField(
  label: string,
  rule: NumberRule,
  placeholder = "auto",
): Field<number | undefined> & { suggest(value?: number): void } {
  const input = h("input", { type: "text", inputMode: "decimal", placeholder, autocomplete: "off" });
  const element = labelled(label, input, rule.help);
  input.oninput = (): void => input.setAttribute("placeholder", placeholder);
  return {
    element,
    get() {
      const text = element.hidden ? "" : input.value.trim();
      // "0,5" is a half; "1,000" could be either, and is refused.
      const value = Number(text.replace(/^(0),|,(?!\d{3}$)/, "$1.").replace("−", "-"));
      const isValid = text === "" || (Number.isFinite(value) && rule.accepts(value));
      input.setAttribute("aria-invalid", String(!isValid));
      if (!isValid) throw new Error(`${label} must be ${rule.wanted}, not “${text}”.`);
      return text === "" ? undefined : value;
    },
    set(value) {
      input.value = String(value ?? "");
    },
    suggest(value) {
      if (input.value.trim() === "")
        input.placeholder = value === undefined ? placeholder : `auto: ${figure(value, 5)}`;
    },
  };
}

export function textField(label: string, placeholder: string, help: string): Field<string | undefined> {
  const input = h("input", { type: "text", placeholder, autocomplete: "off", spellcheck: false });
  return {
    element: labelled(label, input, help),
    get: () => input.value.trim() || undefined,
    set(value) {
      input.value = value ?? "";
    },
  };
}

/** True, or else empty. */
export function checkField(label: string, help: string): Field<true | undefined> {
  const input = h("input", { type: "checkbox" });
  return {
    element: labelled(label, input, help),
    get: () => input.checked || undefined,
    set(value) {
      input.checked = value === true;
    },
  };
}

export interface ChoiceField<Value> extends Field<Value> {
  /** Adds one last choice that has no value, or renames it, and selects it. */
  chooseExtra(text: string): void;
  isExtra(): boolean;
}

/** `choices` are pairs of a value and its text. The first is the default. */
export function choiceField<Value>(
  label: string,
  choices: readonly (readonly [Value, string])[],
  help?: string,
): ChoiceField<Value> {
  const select = h("select", {}, ...choices.map(([, text]) => h("option", {}, text)));
  return {
    element: labelled(label, select, help),
    get: () => choices[select.selectedIndex][0],
    set(value) {
      select.selectedIndex = choices.findIndex(([choice]) => choice === value);
    },
    chooseExtra(text) {
      select.options[choices.length] = new Option(text);
      select.selectedIndex = choices.length;
    },
    isExtra: () => select.selectedIndex === choices.length,
  };
}

export function sliderField(
  label: string,
  [min, max, step]: [number, number, number],
  help?: string,
): Field<number> {
  const input = h("input", { type: "range", min: `${min}`, max: `${max}`, step: `${step}` });
  const shown = h("span", { className: "reading" });
  const update = (): void => shown.replaceChildren(input.value);
  input.addEventListener("input", update);
  const element = labelled(label, input, help, shown);
  element.classList.add("slider");
  return {
    element,
    get: () => input.valueAsNumber,
    set(value) {
      input.value = `${value}`;
      update();
    },
  };
}

export const group = (legend: string, ...parts: (Node | { element: Node })[]): HTMLElement =>
  h(
    "fieldset",
    {},
    h("legend", {}, legend),
    ...parts.map((part) => ("element" in part ? part.element : part)),
  );
