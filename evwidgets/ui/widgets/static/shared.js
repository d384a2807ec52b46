// Strings among the children become text nodes, so nothing here is ever parsed as HTML.
function make(tag, className = "", attributes = {}, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  setAttributes(node, attributes);
  node.append(...children);
  return node;
}

function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
}

// anywidget applies add_class() and remove_class() only up to the first render.
function followClasses(model, el) {
  let classes = [];
  watch(model, ["_dom_classes"], () => {
    el.classList.remove(...classes);
    el.classList.add(...(classes = model.get("_dom_classes")));
  });
}

function mount(model, el, className, ...children) {
  followClasses(model, el);
  // Without the attribute, JupyterLab takes the arrow keys to move between cells.
  const attributes = { "data-lm-suppress-shortcuts": "true" };
  return el.appendChild(make("div", `ev-widget ${className}`, attributes, ...children));
}

function watch(model, names, update) {
  for (const name of names) model.on(`change:${name}`, update);
  update();
}

function commit(model, name, value) {
  model.set(name, value);
  model.save_changes();
}

// anywidget gives a module two seconds to load. On a busy page it takes longer, and the widget is
// then drawn but never hears the kernel again: it would show old numbers beside new settings.
function keepListening(proxy) {
  const model = proxy.set({});
  if (!model?.comm || !model._handle_comm_msg) return; // not a Jupyter front end
  Promise.resolve(model._handle_comm_msg({ content: { data: {} } })).catch(() => {
    const withoutWaiting = Object.getPrototypeOf(Object.getPrototypeOf(model))._handle_comm_msg;
    model.comm.on_msg(withoutWaiting.bind(model));
    model.comm.send({ method: "request_state" }, {});
  });
}

// What every module exports.
function widget({ initialize, render }) {
  return { render, initialize: (given) => (keepListening(given.model), initialize?.(given)) };
}
