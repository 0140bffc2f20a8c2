// A click on a trace sets the window's start, and the plots follow the form before it is sent.
(() => {
  const form = document.querySelector("#import-file");
  if (!form) return;
  const start = form.elements.start_us;
  const windowUs = Number(form.dataset.windowUs);
  let around = Number(start?.value);
  let typing;
  // One round at a time, so that a slow answer cannot overwrite a newer one.
  let drawn = Promise.resolve();

  function redraw() {
    const startUs = Number(start?.value || form.dataset.suggestedUs);
    // The view stays put for small moves, or a second click would land elsewhere.
    if (Math.abs(startUs - around) > windowUs / 3) around = startUs;
    const load = (plot) => {
      const url = new URL(plot.getAttribute("src"), location.href);
      url.searchParams.delete("columns");
      for (const name of new FormData(form).getAll("columns")) url.searchParams.append("columns", name);
      if (start) url.searchParams.set("start_us", startUs);
      if (start) url.searchParams.set("around_us", around);
      plot.setAttribute("src", url);
      return plot.load();
    };
    drawn = drawn.then(() => Promise.all([...document.querySelectorAll("ink-plot")].map(load)));
  }

  form.addEventListener("input", ({ target }) => {
    if (!["start_us", "columns"].includes(target.name)) return;
    clearTimeout(typing);
    typing = setTimeout(redraw, 250);
  });

  document.addEventListener("plotready", ({ target: plot }) => {
    if (!start || !plot.closest(".import-pick")) return;
    plot.canvas.on("plotly_click", ({ points }) => {
      start.value = Number(points[0].x.toFixed(3));
      redraw();
    });
  });

  // After a refusal the form holds what was typed, and the plots what is saved.
  if (form.querySelector(".errorlist")) redraw();
})();
