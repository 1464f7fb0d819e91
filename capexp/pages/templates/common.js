// What picker.js and hours.js share.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const unitLabel = (unit) => (unit.before.trim() + unit.after).trim();

function element(tag, children, className = "", colour = "") {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  if (colour) made.style.setProperty("--colour", colour);
  return made;
}

// The same rules as DisplayUnit.number and amount in units.py.
function number(value, { divisor, decimals }) {
  if (Number.isNaN(value)) return "\u2013";
  if (value === 0) return "0";
  const [step, scaled] = [10 ** -decimals, (value / divisor) * (1 + 1e-12)];
  if (Math.abs(scaled) < step / 2) return (value > 0 ? "<" : ">-") + step.toFixed(decimals);
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return scaled.toLocaleString("en-US", digits);
}

function amount(value, unit) {
  const [, sign, digits] = number(value, unit).match(/^([<>-]*)(.*)$/);
  return sign + unit.before + digits + unit.after;
}
