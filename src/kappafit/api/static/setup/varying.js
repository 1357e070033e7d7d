// The controls of one rate that changes in time.

import { fill, inUse, isEmpty, offer, same, valueOf } from "../forms.js";
import { controls, when } from "./form.js";
import { diagram } from "./model.js";

/** No parameter has this name. */
const NONE = " none";
const USUAL_DAYS = 14;
const { varying, varying_every: every, varying_at: at, varying_shape: shape } = controls;

export function varyingFields() {
  if (!inUse(varying) || !varying.value) return {};
  if (varying.value === NONE) return { varying: {} };
  const times = valueOf(at);
  const knots = times && { [typeof times[0] === "number" ? "at_days" : "at"]: times };
  return {
    varying: {
      [varying.value]: {
        ...knots,
        every: valueOf(every) ?? (knots ? undefined : USUAL_DAYS),
        shape: valueOf(shape),
      },
    },
  };
}

export function takeVarying(rest) {
  const [name = "", knots = {}] = Object.entries(rest.varying ?? {})[0] ?? [];
  varying.value = rest.varying && isEmpty(rest.varying) ? NONE : name;
  fill(every, knots.every);
  fill(at, knots.at ?? knots.at_days);
  fill(shape, knots.shape);
  if (same(varyingFields().varying, rest.varying)) delete rest.varying;
  else for (const control of [varying, every, at, shape]) control.value = "";
  reveal();
}

function reveal() {
  for (const control of [every, at, shape])
    control.parentElement.hidden = ["", NONE].includes(varying.value);
}

varying.onchange = reveal;
when(["model"], () => {
  offer(
    varying,
    [[NONE, "none"], ...Object.keys(diagram.definition.parameters ?? {})],
    "as the preset says",
  );
  reveal();
});
