// Labelled controls.

import type { Setting } from "./address.js";
import { figure, h } from "./dom.js";

export interface Field<Value> extends Setting {
  element: HTMLElement;
  /** Throws, in words, if what was typed is not allowed. */
  get(): Value;
  /** Shows in an empty field what fejer chose. */
  suggest?(value?: number): void;
}

export interface NumberRule {
  wanted: string;
  accepts(value: unknown): boolean;
  help?: string;
}

export const wholeNumber = (least: number, most: number, help?: string): NumberRule => ({
  wanted: `a whole number from ${least} to ${most}`,
  accepts: (value) => Number.isInteger(value) && Number(value) >= least && Number(value) <= most,
  help,
});

/** Each field's value under the field's name. Empty and hidden fields are left out. */
export function readAll<Fields extends Record<string, Pick<Field<unknown>, "get" | "element">>>(
  fields: Fields,
): { [Name in keyof Fields]: ReturnType<Fields[Name]["get"]> } {
  const shown = Object.entries(fields).filter(([, { element }]) => !element.hidden);
  const pairs = shown.map(([name, field]) => [name, field.get()]);
  return Object.fromEntries(pairs.filter(([, value]) => value !== undefined));
}

/** Opens the folded parts of a form that hold this element. */
export function unfold(element: Element): void {
  element.closest("details:not(.settings)")?.setAttribute("open", "");
}

let count = 0;

/** A button that shows and hides a control's help, and that help. */
function helpFor(label: string, control: HTMLElement, help: string): HTMLElement[] {
  const sentence = help[0].toUpperCase() + help.slice(1) + (help.endsWith(".") ? "" : ".");
  const text = h("p", { id: `${control.id}-help`, className: "hint help", hidden: true }, sentence);
  const toggle = h("button", { type: "button", className: "ask", ariaLabel: `Help on ${label}` }, "?");
  toggle.ariaExpanded = "false";
  toggle.onclick = (): void => {
    text.hidden = !text.hidden;
    toggle.ariaExpanded = String(!text.hidden);
  };
  control.setAttribute("aria-describedby", text.id);
  return [toggle, text];
}

function labelled(label: string, control: HTMLElement, help = "", ...after: Node[]): HTMLElement {
  control.id = `field-${count++}`;
  return h(
    "div",
    { className: "field" },
    h("label", { htmlFor: control.id }, label),
    control,
    ...after,
    ...(help ? helpFor(label, control, help) : []),
  );
}

function fieldOf<Value>(element: HTMLElement, input: HTMLInputElement, get: () => Value): Field<Value> {
  return {
    element,
    get,
    get text() {
      return input.value.trim();
    },
    set text(text) {
      input.value = text;
      input.dispatchEvent(new Event("input"));
    },
  };
}

/** Empty means "let fejer choose". A word that the rule accepts, such as "auto", is passed on as it is. */
export function numberField<Word extends string = never>(
  label: string,
  rule: NumberRule,
  placeholder = "auto",
): Field<number | Word | undefined> {
  const input = h("input", { type: "text", placeholder, autocomplete: "off", spellcheck: false });
  // A phone's keypad for decimals has neither letters nor a minus sign.
  if (!rule.accepts(-1) && !rule.accepts("auto")) input.inputMode = "decimal";
  input.oninput = (): void => {
    input.placeholder = placeholder;
    input.ariaInvalid = "false";
  };
  const field = fieldOf(labelled(label, input, rule.help), input, () => {
    const text = input.value.trim();
    if (text === "") return undefined;
    // "0,5" is a half; "1,000" could be either, and is refused.
    const number = Number(text.replace(/^(0),|,(?!\d{3}$)/, "$1.").replace("−", "-"));
    const value = Number.isFinite(number) ? number : (text as Word);
    if (rule.accepts(value)) return value;
    input.ariaInvalid = "true";
    unfold(input);
    throw new Error(`${label} must be ${rule.wanted}, not “${text}”.`);
  });
  field.suggest = (value): void => {
    if (field.text === "")
      input.placeholder = value === undefined ? placeholder : `auto: ${figure(value, 5)}`;
  };
  return field;
}

export function textField(label: string, placeholder: string, help: string): Field<string | undefined> {
  const input = h("input", { type: "text", placeholder, autocomplete: "off", spellcheck: false });
  input.autocapitalize = "off";
  return fieldOf(labelled(label, input, help), input, () => input.value.trim() || undefined);
}

/** `value` when it is ticked, or else empty. */
export function checkField(label: string, help: string, value = true): Field<boolean | undefined> {
  const input = h("input", { type: "checkbox" });
  return {
    element: labelled(label, input, help),
    get: () => (input.checked ? value : undefined),
    get text() {
      return input.checked ? String(value) : "";
    },
    set text(text) {
      input.checked = text === String(value);
    },
  };
}

export interface ChoiceField<Value> extends Field<Value> {
  /** Adds one last choice that has no value, or renames it, and selects it. */
  chooseExtra(text: string): void;
  isExtra(): boolean;
  /** Greys a choice out, or brings it back. If it was selected, the first takes its place. */
  allow(value: Value, isAllowed: boolean): void;
}

/** `choices` are pairs of a value and its text. The first is the default. */
export function choiceField<Value extends string | number | undefined>(
  label: string,
  choices: readonly (readonly [Value, string])[],
  help?: string,
): ChoiceField<Value> {
  const values = choices.map(([value]) => String(value ?? ""));
  const select = h("select", {}, ...choices.map(([, text], i) => new Option(text, values[i])));
  return {
    element: labelled(label, select, help),
    get: () => choices[select.selectedIndex][0],
    get text() {
      return values[select.selectedIndex] ?? values[0];
    },
    set text(text) {
      select.selectedIndex = Math.max(0, values.indexOf(text));
    },
    chooseExtra(text) {
      select.options[choices.length] = new Option(text);
      select.selectedIndex = choices.length;
    },
    isExtra: () => select.selectedIndex === choices.length,
    allow(value, isAllowed) {
      const option = select.options[values.indexOf(String(value))];
      option.disabled = !isAllowed;
      if (option.selected && !isAllowed) select.selectedIndex = 0;
    },
  };
}

export interface SliderField extends Field<number> {
  set(value: number): void;
  setMost(max: number): void;
}

export function sliderField(
  label: string,
  [min, max, step]: readonly [number, number, number],
  help?: string,
): SliderField {
  const input = h("input", { type: "range", min: `${min}`, max: `${max}`, step: `${step}` });
  const shown = h("span", { className: "reading" });
  input.addEventListener("input", () => shown.replaceChildren(input.value));
  const element = labelled(label, input, help, shown);
  element.classList.add("slider");
  const field = fieldOf(element, input, () => input.valueAsNumber);
  return Object.assign(field, {
    set(value: number): void {
      field.text = String(value);
    },
    setMost(most: number): void {
      input.max = String(most);
    },
  });
}

type Part = Node | { element: Node };
const nodesOf = (parts: Part[]): Node[] => parts.map((part) => ("element" in part ? part.element : part));

export const group = (legend: string, ...parts: Part[]): HTMLElement =>
  h("fieldset", {}, h("legend", {}, legend), ...nodesOf(parts));

/** Controls that are folded away at first. */
export const folded = (summary: string, ...parts: Part[]): HTMLElement =>
  h("details", {}, h("summary", {}, summary), ...nodesOf(parts));
