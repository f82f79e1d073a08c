// The look-up. It repeats the arithmetic of AffinePolicy and GridPolicy on the same numbers.
(() => {
  "use strict";
  const rule = JSON.parse(document.getElementById("rule-data").textContent);
  const form = document.getElementById("lookup");
  const status = document.getElementById("lookup-status");
  const table = document.getElementById("holdings");

  // Doubles in base 64, as nested lists of this shape.
  function unpacked({ shape, content }) {
    const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
    const nested = (values, [count, ...rest]) => {
      if (!rest.length) return values;
      const size = values.length / count;
      return Array.from({ length: count }, (_, i) =>
        nested(values.subarray(i * size, (i + 1) * size), rest),
      );
    };
    return nested(new Float64Array(bytes.buffer), shape);
  }
  const arrays = Object.fromEntries(
    Object.entries(rule.arrays).map(([name, packed]) => [name, unpacked(packed)]),
  );

  const mix = (weights, rows) =>
    Array.from(rows[0], (_, i) => rows.reduce((sum, row, k) => sum + weights[k] * row[i], 0));

  // The two knots around x and their weights. Beyond the ends, the end has all the weight.
  function around(knots, x) {
    const above = knots.findIndex((knot) => knot > x);
    if (above <= 0) {
      const end = above ? knots.length - 1 : 0;
      return [end, end, 0];
    }
    return [above - 1, above, (x - knots[above - 1]) / (knots[above] - knots[above - 1])];
  }

  function affine(row, { wealth, regime, liability }) {
    const sizes = mix([1, wealth, liability], arrays.loadings[row][regime]);
    return mix(sizes, arrays.funds[arrays.fundsAt[row]][regime]);
  }

  const tableOf = (row, regime) => row * Math.max(rule.regimes.length, 1) + regime;

  // The value at this wealth in one table of "risk" or "spent", and that table's first value.
  function lookUp(name, table, wealth) {
    const span = [arrays[`${name}Starts`][table], arrays[`${name}Starts`][table + 1]];
    const values = arrays[name].subarray(...span);
    const [left, right, along] = around(arrays[`${name}Wealth`].subarray(...span), wealth);
    return [values[left] + along * (values[right] - values[left]), values[0]];
  }

  // Only the need is ever paid on credit.
  function spending(row, { wealth, regime }) {
    const [spent, need] = lookUp("spent", tableOf(row, regime), wealth);
    return Math.min(spent, Math.max(wealth, need));
  }

  function grid(row, { wealth, regime }) {
    const [risk] = lookUp("risk", tableOf(row, regime), wealth);
    const menu = arrays.menuAt[tableOf(row, regime)];
    const [low, high, part] = around(arrays.rungs[menu], risk);
    const invested = Math.max(wealth, 0);
    const portfolios = arrays.portfolios[menu];
    return mix([(1 - part) * invested, part * invested], [portfolios[low], portfolios[high]]);
  }

  // Commas only between thousands: "1,5" could mean either of two things, so it is refused.
  function read(field, what) {
    const text = form.elements[field].value.replace(/[\s_']/g, "").replace("−", "-");
    const sound = /^[-+]?(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text);
    const value = Number(text.replaceAll(",", ""));
    if (!sound || !(Math.abs(value) <= 1e30)) {
      throw new RangeError(`Enter ${what} as a number, such as 2.5 or 250,000.`);
    }
    return value;
  }

  // The nearest date that the page has the rule for.
  function readDate() {
    const date = (read("date", rule.origin ? "the date" : `the ${rule.unit}s`) - rule.origin) * rule.perUnit;
    const last = Math.floor((rule.horizon - 1) / rule.step) * rule.step;
    if (date < 0 || date >= rule.horizon) {
      const latest = Number((rule.origin + last / rule.perUnit).toFixed(3));
      throw new RangeError(
        last
          ? `Enter ${rule.origin} to ${latest}: the plan trades no earlier or later.`
          : `Enter ${rule.origin}, for the start.`,
      );
    }
    return Math.min(Math.round(date / rule.step) * rule.step, last);
  }

  function when(date) {
    const rest = date % rule.perYear;
    const parts = [
      [(date - rest) / rule.perYear, "year"],
      rule.period === "quarter" ? [3 * rest, "month"] : [rest, rule.period],
    ]
      .filter(([count]) => count)
      .map(([count, unit]) => `${count} ${unit}${count === 1 ? "" : "s"}`);
    return date ? `at the rebalancing after ${parts.join(" and ")}` : "at the start";
  }

  function shown(value, decimals) {
    const digits = Math.min(decimals, 20);
    const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
    return value.toLocaleString("en-US", options).replace(/^-(?=[0.]*$)/, "");
  }

  function addRow(name, amount, wealth) {
    const row = table.tBodies[0].insertRow();
    const title = row.appendChild(document.createElement("th"));
    title.scope = "row";
    title.textContent = name;
    row.dataset.amount = amount;
    row.insertCell().textContent = shown(amount, rule.decimals);
    row.insertCell().textContent = wealth > 0 ? `${shown((100 * amount) / wealth, 1)}%` : "";
  }

  // What 1 of the rule's own money is on a statement: the price level, or a fund's liability.
  function readUnit(date, liability) {
    const field = form.elements.prices;
    const assumed = (1 + rule.inflation) ** date;
    if (field) field.placeholder = assumed.toFixed(2);
    const prices = field?.value.trim() ? read("prices", "the price level") : assumed;
    const unit = rule.inRatio ? liability : prices;
    if (unit <= 0) throw new RangeError(`Enter ${field ? "a price level" : "a liability"} above 0.`);
    return unit;
  }

  function update() {
    table.tBodies[0].replaceChildren();
    try {
      const date = readDate();
      const state = {
        wealth: read("wealth", "the wealth"),
        regime: form.elements.regime?.selectedIndex ?? 0,
        liability: form.elements.liability ? read("liability", "the liability") : 0,
      };
      if (state.liability < 0) throw new RangeError("Enter the liability without a minus sign.");
      const [row, unit] = [date / rule.step, readUnit(date, state.liability)];
      const net = { ...state, wealth: state.wealth / unit };
      const spent = arrays.spent ? spending(row, net) : 0;
      net.wealth -= spent;
      const found = (arrays.loadings ? affine : grid)(row, net);
      const held = found.slice(0, rule.assets).map((amount) => amount * unit); // less risky cash
      const invested = state.wealth - spent * unit;
      if (rule.hasCash) held.push(held.reduce((rest, amount) => rest - amount, invested));
      held.forEach((amount, i) => addRow(rule.names[i], amount, invested));
      addRow("Total", held.reduce((sum, amount) => sum + amount), invested);
      status.dataset.spent = spent * unit;
      const spend = `Spend ${shown(spent * unit, rule.decimals)} this ${rule.period}, and hold`;
      const owes = held.some((amount) => shown(amount, rule.decimals).startsWith("-"));
      status.textContent =
        `${spent ? spend : "Hold"} these amounts ${when(date)}.` +
        (owes ? " A negative one is borrowed or sold short." : "");
      status.classList.remove("wrong");
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      status.textContent = error.message;
      status.classList.add("wrong");
    }
  }

  form.addEventListener("input", update);
  form.addEventListener("submit", (event) => event.preventDefault());
  update();
})();
