// Runs once per explorer. Frames are listed with the last slider varying fastest.
(() => {
  const root = document.currentScript.closest(".cutoff-explorer");
  const frames = JSON.parse(root.querySelector('script[type="application/json"]').textContent);
  const sliders = [...root.querySelectorAll("input")];
  const picture = root.querySelector("img");

  function label() {
    for (const slider of sliders) {
      const caption = JSON.parse(slider.dataset.captions)[slider.value];
      slider.nextElementSibling.textContent = caption;
      slider.setAttribute("aria-valuetext", caption);
    }
  }

  function show() {
    const frame = frames[sliders.reduce((index, s) => index * (+s.max + 1) + +s.value, 0)];
    label();
    picture.src = frame.src;
    picture.alt = frame.alt;
    root.querySelector(".readout").innerHTML = frame.readout;
  }

  for (const slider of sliders) {
    slider.disabled = slider.max === "0";
    slider.addEventListener("input", show);
  }
  label();
})();
