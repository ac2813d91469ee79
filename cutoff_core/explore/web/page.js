// The view in a web page: plain sliders, a play button, and a worker that solves.
import { calm, unpack, View } from "./view.js";

const FRAMES_A_SECOND = 25;
// A quick run replaces the old picture in one go. A slower one is shown as it streams in.
const GRACE_MS = 120;

export function start(root) {
  const data = JSON.parse(root.querySelector('script[type="application/json"]').textContent);
  const sliders = [...root.querySelectorAll("input")];
  const [time, button] = [sliders.at(-1), root.querySelector("button.play")];
  const picture = root.querySelector("img");
  const stage = root.querySelector(".stage");
  let reel = data.reel ? unpack(data.reel) : null;
  let [job, asked, drawn, initial, fresh] = [0, 0, 0, [], false];
  let [playing, visible, timer] = [false, false, 0];

  const still = [...stage.children];
  const view = new View(stage, data.look, {
    seen(now) {
      visible = now;
      play(playing);
    },
    touched: () => play(false),
    drawn(values) {
      [initial, time.value] = [values, 0];
      solve();
      play(!calm.matches);
    },
  });

  function show() {
    for (const slider of sliders) {
      slider.ariaValueText = JSON.parse(slider.dataset.captions)[slider.value];
      slider.nextElementSibling.textContent = slider.ariaValueText;
    }
    const t = data.times[time.value];
    const ready = reel?.frames.length && (!solving() || reel.frames.at(-1).t >= t);
    if (ready || (reel?.frames.length && performance.now() - asked > GRACE_MS)) {
      if (fresh) [view.sketch, fresh] = [null, false];
      if (picture.isConnected) for (const part of still) part.remove();
      view.show(reel, t);
      drawn = performance.now();
    }
  }

  const solving = () => root.ariaBusy === "true";
  const worker = data.engine && new Worker(URL.createObjectURL(new Blob([data.engine])));

  function solve() {
    const settings = { initial };
    data.settings.forEach(([name, values], k) => {
      settings[name] = values[sliders[k].value];
    });
    [reel, asked, fresh] = [{ fixed: {}, frames: [], warning: "" }, performance.now(), true];
    root.ariaBusy = true;
    worker.postMessage({ job: ++job, settings, times: data.times });
    show();
  }

  function receive({ data: batch }) {
    if (batch.job !== job) return;
    Object.assign(reel.fixed, batch.fixed);
    reel.frames.push(...batch.frames);
    reel.warning = batch.warning;
    root.ariaBusy = !batch.done;
    // Drawing each batch would take the processor from the worker.
    if (batch.done || (fresh && reel.frames.length) || performance.now() - drawn > GRACE_MS) show();
  }

  function play(wanted) {
    playing = wanted;
    button.textContent = playing ? "Pause" : "Play";
    view.readout.ariaLive = playing ? "off" : "polite";
    clearInterval(timer);
    if (playing && visible) timer = setInterval(advance, 1000 / FRAMES_A_SECOND);
  }

  function advance() {
    const next = Number(time.value) + 1;
    if (document.hidden || (solving() && !(reel.frames.at(-1)?.t >= data.times[next]))) return;
    if (next === data.times.length && !data.look.sketch) return play(false);
    time.value = next % data.times.length;
    show();
  }

  for (const slider of sliders) {
    slider.disabled = slider.max === "0";
    slider.oninput = solve;
  }
  time.oninput = () => {
    play(false);
    show();
  };
  button.disabled = time.disabled;
  button.onclick = () => {
    if (!playing && time.value === time.max) time.value = 0;
    play(!playing);
    show();
  };
  calm.addEventListener("change", () => play(false));
  root.ariaBusy = false;
  if (data.look.sketch && !calm.matches) time.value = 0;
  play(data.look.sketch && !calm.matches);
  if (!worker) return show();
  worker.onmessage = receive;
  solve();
}
