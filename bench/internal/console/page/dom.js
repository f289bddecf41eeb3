// Everything from the console reaches the page through text nodes, so what a handset sends stays text.

export const $ = (id) => document.getElementById(id);

// make returns an element. Children that are strings become text; empty ones are left out.
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter(Boolean));
  return element;
}

// write sets an element's text. It leaves the same text alone, and so a selection in it.
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// say shows an element with the text, or hides it if there is none.
export function say(element, text) {
  write(element, text ?? "");
  element.hidden = !text;
}

const drawn = new WeakMap();

// redraw replaces an element's children only if the data has changed, so that focus and clicks survive an update.
export function redraw(element, data, draw) {
  const key = JSON.stringify(data);
  if (drawn.get(element) === key) return;
  drawn.set(element, key);
  element.replaceChildren(...draw(data).filter(Boolean));
}

export const badge = (verdict, text = verdict) => make("span", { className: `verdict ${verdict}` }, text);

export async function fetchJSON(path) {
  const response = await fetch(path);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export const reportPath = (run) => `runs/${encodeURIComponent(run)}/report.html`;
