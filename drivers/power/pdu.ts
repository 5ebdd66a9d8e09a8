// Power by the name of a PDU's model. The model picks one of the other power classes, and presets its settings.

import { type Param, param } from '../../harness/driver-api.ts';
import { BACK_ENDS, type Model, parseModel } from './model.ts';
import { readModelFile } from './model-file.ts';
import { Outlet } from './outlet.ts';

/** Which of them are required depends on the model. */
const BACK_END_SETTINGS: Readonly<Record<string, Param>> = Object.fromEntries(
  Object.values(BACK_ENDS)
    .flatMap(({ settings }) => Object.entries(settings))
    .map(([name, type]) => [name, { ...type, required: false }]),
);

export class Pdu extends Outlet {
  static override settings: Readonly<Record<string, Param>> = {
    ...BACK_END_SETTINGS,
    host: param.string({ trim: true, description: "The PDU's name or address." }),
    model: param.custom('model', (text, { at }) => parseModel(text.trim(), readModelFile(text.trim(), at)), {
      required: true,
      description: 'A built-in model such as eaton-epdu, or the path of a model file.',
    }),
  };

  /** @internal */
  model!: Model;

  #built: Outlet | undefined;

  override validate(): string[] {
    const { name, BackEnd, presets, requires, outlets } = this.model;
    const given = this.#given();
    const values: Record<string, unknown> = { ...presets, ...given, outlet: this.outlet };
    const foreign = Object.keys(given).filter((setting) => !(setting in BackEnd.settings));
    const required = Object.keys(BackEnd.settings).filter((setting) => BackEnd.settings[setting]?.required);
    const missing = [...new Set([...required, ...requires])].filter((setting) => (values[setting] ?? '') === '');
    const problems = [
      ...foreign.map(
        (setting) => `the model ${name} works by ${BackEnd.name}, which takes no <${setting}>. Delete it.`,
      ),
      ...missing.map((setting) => `the model ${name} needs <${setting}>. Add it.`),
    ];
    if (outlets && !outlets.pattern.test(this.outlet ?? '')) {
      const fault = this.outlet === undefined ? 'needs an <outlet>' : `has no outlet "${this.outlet}"`;
      problems.push(`the model ${name} ${fault}. Give ${outlets.text}.`);
    } else if (this.outlet !== undefined && !this.templates().join().includes('${outlet')) {
      problems.push(`the model ${name} takes no <outlet>. Delete it.`);
    }
    return problems.length > 0 ? problems : this.#backEnd().validate();
  }

  override claims(): string[] {
    return this.#backEnd().claims();
  }

  /** @internal */
  describe(): string {
    return this.#backEnd().describe();
  }

  /** @internal */
  templates(): readonly (string | undefined)[] {
    return this.#backEnd().templates();
  }

  /** @internal */
  turn(on: boolean, signal: AbortSignal): Promise<void> {
    return this.#backEnd().turn(on, signal);
  }

  /** @internal */
  read(signal: AbortSignal): Promise<boolean> | undefined {
    return this.#backEnd().read(signal);
  }

  /** @internal */
  override knock(signal: AbortSignal): Promise<string> {
    return this.#backEnd().knock(signal);
  }

  /** The back ends' settings have no fields here, so those that exist were given. */
  #given(): Record<string, unknown> {
    return Object.fromEntries(Object.entries(this).filter(([name]) => name in BACK_END_SETTINGS));
  }

  #backEnd(): Outlet {
    const { model, outlet, timeout } = this;
    this.#built ??= Object.assign(new model.BackEnd().serve(this), model.presets, this.#given(), { outlet, timeout });
    return this.#built;
  }
}
