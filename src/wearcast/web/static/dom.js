// Building the page. Text is only ever appended as text, so nothing in a file can become markup.

export const byId = (id) => document.getElementById(id);
export const form = byId("form");

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export const button = (text, onclick, className = "") => make("button", { type: "button", className, onclick }, text);
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
