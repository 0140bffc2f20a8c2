// A crowded timeline merges channels that would overlap, so after a zoom it fetches that part in finer detail.
document.addEventListener("plotready", ({ target: plot }) => {
  if (!plot.closest("#timeline") || !plot.canvas.layout.meta?.refine) return;
  const whole = plot.getAttribute("src");
  const fetchFrom = (url) => {
    plot.setAttribute("src", url);
    plot.load();
  };
  plot.canvas.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.includes("range"))) return;
    const { xaxis, yaxis } = plot.canvas.layout;
    const url = new URL(whole, location.href);
    const view = { start: xaxis.range[0], end: xaxis.range[1], low: yaxis.range[1], high: yaxis.range[0] };
    for (const [name, value] of Object.entries(view)) url.searchParams.set(name, value);
    fetchFrom(url);
  });
  plot.reset.addEventListener("click", () => fetchFrom(whole));
});
