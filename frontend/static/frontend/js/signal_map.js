// The signal map: a lasso or a range selects points, and their signals are drawn before they can be labelled.
(() => {
  const byId = (id) => document.getElementById(id);
  const map = document.querySelector("#map ink-plot");
  const overlay = document.querySelector("#selection ink-plot");
  const form = byId("selection-form");
  const commit = form.querySelector("button");
  const summary = byId("selection-summary");
  const invitation = summary.textContent;
  const touch = matchMedia("(pointer: coarse)").matches;
  let selected = new Set();

  function say(text) {
    summary.replaceChildren(Object.assign(document.createElement("p"), { className: "muted", textContent: text }));
  }

  // The selection is kept by id, so it outlasts a change of axes or theme.
  function highlight() {
    const rowsOf = ({ ids }) => [...ids.keys()].filter((row) => selected.has(ids[row]));
    const selectedpoints = map.canvas.data.map((trace) => (selected.size ? rowsOf(trace) : null));
    const dragmode = !touch && byId("map-tool").querySelector(":checked").value;
    Plotly.update(map.canvas, { selectedpoints }, { dragmode });
  }

  async function select(ids, whenNone = invitation) {
    const mine = (selected = new Set(ids));
    commit.disabled = true;
    byId("selection-clear").hidden = !mine.size;
    if (!mine.size) {
      byId("selection-detail").hidden = true;
      return say(whenNone);
    }
    form.elements.points.value = [...mine].join(" ");
    try {
      const response = await fetch(overlay.getAttribute("src"), { method: "POST", body: new FormData(form) });
      if (response.redirected || !response.ok) throw new Error("Reload the page and try again.");
      const text = await response.text();
      if (mine === selected) await show(text, mine);
    } catch (error) {
      if (mine !== selected) return;
      byId("selection-detail").hidden = true;
      say(`The signals could not be shown. ${error.message}`);
    }
  }

  async function show(json, mine) {
    const { count, summary: html, empty } = JSON.parse(json);
    if (empty) throw new Error(empty);
    summary.innerHTML = html; // escaped by the server's template
    byId("selection-detail").hidden = false;
    overlay.json = json;
    overlay.view += 1;
    await overlay.draw();
    if (mine !== selected) return;
    form.elements.count.value = count;
    commit.textContent = `Label ${count.toLocaleString("en")} signal${count === 1 ? "" : "s"}`;
    commit.disabled = false;
  }

  // Without the lasso's outline, which would claim the points inside it again.
  async function replaceSelection(ids, whenNone) {
    await Plotly.relayout(map.canvas, { selections: [] });
    select(ids, whenNone);
    highlight();
  }

  map.addEventListener("plotready", () => {
    // Plotly also reports an outline that it merely draws again; only a drag has lassoPoints.
    map.canvas.on("plotly_selected", (event) => event?.lassoPoints && select(event.points.map((point) => point.id)));
    map.canvas.on("plotly_doubleclick", () => map.canvas.layout.dragmode === "lasso" && select([]));
    map.canvas.on("plotly_react", highlight);
    byId("map-tool").onchange = highlight;
    byId("selection-clear").onclick = () => replaceSelection([]);
    highlight();
  });

  byId("map-view").addEventListener("change", ({ currentTarget, target }) => {
    const query = `?${new URLSearchParams(new FormData(currentTarget))}`;
    history.replaceState(null, "", query);
    if (target.name === "show") select([]);
    map.setAttribute("src", map.getAttribute("src").split("?")[0] + query);
    map.view += 1;
    map.load();
  });

  byId("map-range").addEventListener("submit", (event) => {
    event.preventDefault();
    if (map.dataset.state !== "ready") return;
    const { state, left, right, bottom, top } = Object.fromEntries(new FormData(event.target));
    const within = (value, low, high) => (low === "" || value >= +low) && (high === "" || value <= +high);
    const ids = map.canvas.data
      .filter((trace) => trace.visible !== false && (!state || trace.legendgroup === state))
      .flatMap(({ ids, x, y }) => ids.filter((_, row) => within(x[row], left, right) && within(y[row], bottom, top)));
    replaceSelection(ids, "No signal on the map is in that range.");
  });

  if (touch) document.querySelector(".by-range").open = true;
})();
