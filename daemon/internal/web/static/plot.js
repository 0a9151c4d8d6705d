const margin = { left: 44, right: 8, top: 10, bottom: 24 };
const height = 170;

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// Draws the base-2 logarithms of the tensors' sizes, in the order in which they are made.
export function plot(svg, log2Sizes) {
  const sizes = log2Sizes.length > 1 ? log2Sizes : [log2Sizes[0], log2Sizes[0]];
  const width = Math.max(svg.clientWidth, 280);
  const peak = Math.max(...sizes);
  const tick = Math.max(1, Math.ceil(peak / 4));
  const top = tick * Math.max(1, Math.ceil(peak / tick));
  const x = (i) => margin.left + (i / (sizes.length - 1)) * (width - margin.left - margin.right);
  const y = (bits) => margin.top + (1 - bits / top) * (height - margin.top - margin.bottom);
  const [left, right] = [x(0), x(sizes.length - 1)];

  const axes = [];
  for (let bits = 0; bits <= top; bits += tick) {
    axes.push(
      shape("line", { x1: left, x2: right, y1: y(bits), y2: y(bits) }),
      shape("text", { x: left - 8, y: y(bits) + 5, "text-anchor": "end" }, "2", shape("tspan", { dy: -5, "font-size": 10 }, bits)),
    );
  }
  const points = sizes.map((bits, i) => `${x(i)},${y(bits)}`).join(" ");
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.setAttribute("aria-label", `The largest tensor has 2 to the power ${peak.toFixed(1)} entries.`);
  svg.replaceChildren(
    ...axes,
    shape("text", { x: 10, y: y(top / 2), "text-anchor": "middle", transform: `rotate(-90 10 ${y(top / 2)})` }, "entries"),
    shape("text", { x: left, y: height - 5 }, "first step"),
    shape("text", { x: right, y: height - 5, "text-anchor": "end" }, "last step"),
    shape("polygon", { points: `${left},${y(0)} ${points} ${right},${y(0)}` }),
    shape("polyline", { points }),
  );
}
