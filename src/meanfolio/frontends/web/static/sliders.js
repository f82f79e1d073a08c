// A slider under an amount, and the arrow keys within it. The text stays what counts.
import { $, $$ } from "./dom.js";

const REACH = 2.5; // the slider's far end, as a multiple of the amount
const STEPS = 50; // at least, along the slider

function amountIn(input) {
  const [, digits, multiple] = input.value.toLowerCase().match(/^(-?(?:[\d,]*,\d{3}|\d*)(?:\.\d+)?)([km]?)$/) ?? [];
  return digits ? digits.replaceAll(",", "") * { "": 1, k: 1e3, m: 1e6 }[multiple] : NaN;
}

const written = (amount) => amount.toLocaleString("en-US", { maximumFractionDigits: 6 });

/** 1, 2 or 5 times a power of ten. */
function roundStep(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return power * [5, 2, 1].find((digit) => digit * power <= most * 1.001);
}

/** Put each slider around its amount. One at zero takes its scale from the wealth. */
export function fitSliders(form) {
  for (const slider of $$("[type=range]", form)) {
    const amount = amountIn($("[name]", slider.parentNode));
    const end = REACH * amount || amountIn(form.elements.wealth);
    slider.disabled = !(amount >= 0 && end > 0);
    if (!slider.disabled) Object.assign(slider, { max: end, step: roundStep(end / STEPS), value: amount });
  }
}

export function connectSliders(form) {
  // Before the form's own listeners, which read the text.
  form.addEventListener("input", ({ target }) => {
    if (target.type === "range") $("[name]", target.parentNode).value = written(+target.value);
    else fitSliders(form);
  }, true);
  form.addEventListener("change", ({ target }) => {
    if (target.type === "range" && target.value === target.max) fitSliders(form);
    if (target.matches(".money input") && /^[1-9][\d,]*\d{3}$/.test(target.value)) {
      target.value = target.value.replaceAll(",", "").replace(/\B(?=(\d{3})+$)/g, ",");
    }
  });
  form.addEventListener("keydown", (event) => {
    const input = event.target, direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!direction || !input.matches(".box:not(.text) input") || isNaN(amountIn(input))) return;
    const amount = amountIn(input), isMoney = input.matches(".money input");
    const step = isMoney && amount ? roundStep(Math.abs(amount) / 20) : input.value.includes(".") ? 0.1 : 1;
    const next = written(amount + direction * step);
    input.value = isMoney ? next : next.replaceAll(",", "");
    input.dispatchEvent(new Event("input", { bubbles: true }));
    event.preventDefault();
  });
}
