// Builds and updates the page. Text only ever enters as text nodes and attribute values, never as markup.

const HANDLERS = ["onclick", "onsubmit"];

export const byId = (id) => document.getElementById(id);

/** el("button.primary", {onclick}, "Book"). Children and attributes that are false or nullish are left out. */
export function el(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null || value === false) continue;
    if (HANDLERS.includes(name)) node[name] = value;
    else if (name === "style") Object.assign(node.style, value);
    else node.setAttribute(name, value === true ? "" : value);
  }
  if (classes.length) node.classList.add(...classes);
  node.append(...nodes(children));
  return node;
}

/**
 * Makes `parent` show `children`, changing only what differs, so that focus, scrolling and half-typed input
 * survive the updates that arrive every second. Siblings are matched by `data-key`, or else by position.
 */
export function patch(parent, ...children) {
  const fresh = keyed(nodes(children));
  const kept = keyed([...parent.childNodes]);
  for (const [key, node] of kept) if (!fresh.has(key)) node.remove();
  let cursor = parent.firstChild;
  for (const [key, wanted] of fresh) {
    const node = kept.has(key) ? update(kept.get(key), wanted) : wanted;
    if (node === cursor) cursor = cursor.nextSibling;
    else parent.insertBefore(node, cursor);
  }
}

/** The names whose value is true, as a class attribute. */
export const classes = (flags) =>
  Object.keys(flags)
    .filter((name) => flags[name])
    .join(" ") || null;

function nodes(children) {
  return children
    .flat(Infinity)
    .filter((child) => child != null && child !== false && child !== "")
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}

function keyed(list) {
  return new Map(list.map((node, index) => [`${node.nodeName} ${node.dataset?.key ?? `#${index}`}`, node]));
}

function update(node, wanted) {
  if (node === wanted) return node;
  if (node.nodeType === Node.TEXT_NODE) {
    if (node.data !== wanted.data) node.data = wanted.data;
    return node;
  }
  for (const { name } of [...node.attributes]) if (!wanted.hasAttribute(name)) node.removeAttribute(name);
  for (const { name, value } of wanted.attributes) {
    if (node.getAttribute(name) === value) continue;
    if (name === "style")
      node.style.cssText = value; // the content security policy forbids setting the attribute
    else node.setAttribute(name, value);
  }
  for (const name of HANDLERS) node[name] = wanted[name];
  patch(node, [...wanted.childNodes]);
  return node;
}
