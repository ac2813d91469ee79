// The view as an anywidget. The controls are ipywidgets, linked to `index` and `playing`.
import { calm, unpack, View } from "./view.js";

function render({ model, el }) {
  const set = (values) => {
    for (const [name, value] of Object.entries(values)) model.set(name, value);
    model.save_changes();
  };
  const look = model.get("look");
  let resume = look.sketch && !calm.matches;
  let reel;
  el.className = "cutoff-explorer";
  const view = new View(el, look, {
    seen(visible) {
      if (!visible) resume ||= model.get("playing");
      set({ playing: visible && (resume || model.get("playing")) });
      if (visible) resume = false;
    },
    touched: () => set({ playing: false }),
    drawn: (drawn) => set({ drawn, index: 0, playing: !calm.matches }),
  });
  const show = () => view.show(reel, model.get("times")[model.get("index")]);
  const load = () => {
    reel = unpack(model.get("reel"));
    view.sketch = null;
    show();
  };
  model.on("change:reel", load);
  model.on("change:index", show);
  model.on("change:busy", () => {
    el.ariaBusy = model.get("busy");
  });
  load();
  return () => {
    for (const observer of view.observers) observer.disconnect();
  };
}

export default { render };
