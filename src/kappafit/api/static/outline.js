// A small picture of a series, which shows a wrong column or kind at a glance.

export function drawOutline(svg, { dates, days, values }) {
  const times = days ?? dates.map(Date.parse);
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min(0, ...known), Math.max(...known)];
  const x = (index) => (100 * (times[index] - times[0])) / (times.at(-1) - times[0] || 1);
  const y = (value) => 97 - (94 * (value - low)) / (high - low || 1);
  const points = values.flatMap((value, index) => (value === null ? [] : `${x(index)},${y(value)}`));
  svg.querySelector("polyline").setAttribute("points", points.join(" "));
}
