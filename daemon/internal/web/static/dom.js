export const $ = (id) => document.getElementById(id);

// Strings among the children become text nodes, so nothing from a file or the daemon is ever read as markup.
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Shows an element with the given text, or hides it if there is none.
export function setText(id, text) {
  $(id).textContent = text ?? "";
  $(id).hidden = !text;
}

export function formatSeconds(seconds) {
  if (seconds < 1) return `${Number((seconds * 1000).toPrecision(2))} ms`;
  if (seconds < 120) return `${Number(seconds.toPrecision(3))} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Number((seconds / 3600).toPrecision(3))} h`;
}
