// A canvas and its read-out. It shows a reel, and does not know who computed it.
import { drawPanels } from "./plot.js";

export const calm = window.matchMedia("(prefers-reduced-motion: reduce)");

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

/** Undo Reel.packed, whose bytes come as base64 in a page and as a DataView from a kernel. */
export function unpack({ fixed, frames, warning }) {
  const numbers = ({ wide, data }) => {
    const bytes =
      typeof data === "string"
        ? Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0))
        : new Uint8Array(data.buffer, data.byteOffset, data.byteLength).slice();
    return new (wide ? Float64Array : Float32Array)(bytes.buffer);
  };
  const all = (arrays) => Object.fromEntries(Object.entries(arrays).map(([k, v]) => [k, numbers(v)]));
  return { fixed: all(fixed), frames: frames.map((f) => ({ ...f, arrays: all(f.arrays) })), warning };
}

/** `host` is told when the view is `seen(visible)`, `touched()`, or has a new film `drawn(u)`. */
export class View {
  constructor(parent, look, host) {
    Object.assign(this, { parent, look, host, reel: null, time: 0, sketch: null });
    this.canvas = element("canvas", parent, { role: "img" });
    if (look.sketch) this.allowSketching();
    this.readout = element("div", parent, { className: "readout" });
    this.observers = [
      new ResizeObserver(() => requestAnimationFrame(() => this.draw())),
      new IntersectionObserver((entries) => host.seen(entries.at(-1).isIntersecting)),
    ];
    for (const observer of this.observers) observer.observe(this.canvas);
  }

  show(reel, time) {
    Object.assign(this, { reel, time });
    this.draw();
  }

  draw() {
    const { reel, time, canvas, look } = this;
    if (!reel?.frames.length || !canvas.clientWidth) return;
    const frame = reel.frames.findLast(({ t }) => t <= time + 1e-12 * Math.abs(time)) ?? reel.frames[0];
    this.arrays = { ...reel.fixed, ...frame.arrays };
    if (this.sketch) this.arrays.u = this.arrays.raw = this.sketch;
    this.frame = drawPanels(canvas, canvas.clientWidth, look.panels, this.arrays, frame.when);
    canvas.ariaLabel = `${look.description} t = ${frame.when}.`;
    this.readout.replaceChildren();
    for (const [name, value] of Object.entries(frame.readout)) {
      element("b", element("span", this.readout, { textContent: `${name}: ` }), { textContent: value });
      this.readout.append(" ");
    }
    if (reel.warning) element("b", element("div", this.readout), { textContent: `⚠ ${reel.warning}` });
    if (this.cursor !== undefined && canvas.matches(":focus-visible")) {
      const pen = canvas.getContext("2d");
      pen.fillRect(this.frame.x(this.cursor), this.frame.top, 1, this.frame.height);
    }
  }

  /** Pull the film towards the height `y` around `x`, with a soft brush. */
  brush(x, y) {
    const height = Math.min(Math.max(y, 0), this.look.panels[0].y.high);
    this.sketch = Float64Array.from(this.sketch ?? this.arrays.u, (u, k) => {
      const pull = Math.exp(-(((this.arrays.x[k] - x) / 0.07) ** 2));
      return Math.max(u + pull * (height - u), 0);
    });
    this.host.touched();
    this.draw();
  }

  /** The host clears `sketch` once it has a run that starts from it. */
  release() {
    if (this.sketch) this.host.drawn([...this.sketch]);
  }

  allowSketching() {
    const { canvas } = this;
    let last = null;
    const paint = ({ offsetX, offsetY }) => {
      const [fromX, fromY] = last ?? [offsetX, offsetY];
      const dabs = Math.ceil(Math.abs(offsetX - fromX) / 10) || 1;
      for (let k = 1; k <= dabs; k++) {
        const [x, y] = [fromX + ((offsetX - fromX) * k) / dabs, fromY + ((offsetY - fromY) * k) / dabs];
        this.brush(this.frame.x.back(x), this.frame.y.back(y));
      }
      last = [offsetX, offsetY];
    };
    Object.assign(canvas, { className: "sketch", tabIndex: 0, role: "application" });
    canvas.onpointerdown = (event) => {
      if (!this.frame) return;
      canvas.setPointerCapture(event.pointerId);
      paint(event);
    };
    canvas.onpointermove = (event) => last && paint(event);
    canvas.onlostpointercapture = () => {
      last = null;
      this.release();
    };
    canvas.onkeydown = (event) => {
      const move = { ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
      if (!move[event.key] || !this.frame) return;
      event.preventDefault();
      event.stopPropagation();
      const [along, up] = move[event.key];
      const { x, u } = this.arrays;
      this.cursor = Math.min(Math.max((this.cursor ?? 0) + along, x[0]), x.at(-1));
      if (up) this.brush(this.cursor, u[x.findIndex((at) => at >= this.cursor)] + 0.3 * up);
      else this.draw();
    };
    canvas.onkeyup = () => this.release();
    const about = element("p", this.parent, { className: "about" });
    about.textContent = "Draw on the film with a mouse, a finger or the arrow keys. ";
    element("button", about, { textContent: "Reset", onclick: () => this.host.drawn([]) });
  }
}
