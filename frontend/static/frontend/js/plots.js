// <ink-plot src="..."> draws the Plotly figure at that URL. See frontend/figures/common.py for what a figure may hold.
(() => {
  const plotlyUrl = document.currentScript.dataset.plotly;
  const CONFIG = { displayModeBar: false, showTips: false, doubleClick: "reset" };
  let plotlyLoaded;

  // plotly.js is large, so only pages that have a plot fetch it.
  function loadPlotly() {
    plotlyLoaded ??= new Promise((resolve, reject) => {
      const script = Object.assign(document.createElement("script"), { src: plotlyUrl, onload: resolve });
      script.onerror = () => {
        plotlyLoaded = undefined;
        reject(new Error("The plotting library did not load."));
      };
      document.head.append(script);
    });
    return plotlyLoaded;
  }

  async function fetchFigure(url) {
    const response = await fetch(url).catch(() => Promise.reject(new Error("The server could not be reached.")));
    if (response.redirected) throw new Error("You have been signed out. Reload the page to sign in.");
    if (!response.ok) throw new Error(`The server answered with error ${response.status}.`);
    return response.text();
  }

  // Replaces each "var(--token)" by its value in the present theme.
  function themed(json) {
    const style = getComputedStyle(document.documentElement);
    return JSON.parse(json, (key, value) => {
      const token = typeof value === "string" && key !== "caption" && /^var\((--[\w-]+)\)$/.exec(value);
      return token ? style.getPropertyValue(token[1]).trim() : value;
    });
  }

  function linkOf(points) {
    const point = points.find((candidate) => candidate.data.meta?.link);
    if (!point) return undefined;
    return point.data.meta.link.replace("{}", encodeURIComponent([point.customdata].flat()[0]));
  }

  class InkPlot extends HTMLElement {
    resizes = new ResizeObserver(() => this.dataset.state === "ready" && Plotly.Plots.resize(this.canvas));
    redraw = () => this.dataset.state === "ready" && this.draw();
    hiddenKeys = new Set();
    view = 1;

    connectedCallback() {
      this.canvas = this.querySelector(".plot-canvas");
      this.reset = this.querySelector(".plot-reset");
      this.reset.onclick = () => this.resetZoom();
      this.querySelector(".plot-status button").onclick = () => this.load();
      document.addEventListener("themechange", this.redraw);
      this.resizes.observe(this);
      this.load();
    }

    disconnectedCallback() {
      document.removeEventListener("themechange", this.redraw);
      this.resizes.disconnect();
      window.Plotly?.purge(this.canvas);
    }

    show(state, message = "") {
      this.dataset.state = state;
      this.querySelector("[role=status]").textContent = message;
    }

    async load() {
      if (this.dataset.state !== "ready") this.show("loading", "Loading…");
      try {
        [this.json] = await Promise.all([fetchFigure(this.getAttribute("src")), loadPlotly()]);
        if (this.isConnected) await this.draw();
      } catch (error) {
        this.show("error", `This plot could not be drawn. ${error.message}`);
      }
    }

    async draw() {
      const { data, layout, empty, height } = themed(this.json);
      if (empty) return this.show("empty", empty);
      if (height) this.canvas.style.height = `${height}px`;
      // The user's zoom lasts through redraws for as long as this stays the same.
      layout.uirevision = this.view;
      this.drawLegend(data);
      // On a touch screen a drag must scroll the page.
      if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
      const first = !this.canvas.on;
      await Plotly.react(this.canvas, data, layout, CONFIG);
      this.show("ready");
      if (!first) return;
      this.listen();
      // From now on a page's own script can listen to Plotly's events on `canvas`.
      this.dispatchEvent(new Event("plotready", { bubbles: true }));
    }

    // Plotly's own legend is out of a keyboard's reach, and on a phone takes most of the plot.
    drawLegend(data) {
      const buttons = data.flatMap((trace, index) => {
        if (!trace.key) return [];
        const { id, caption, outline, colour } = trace.key;
        const button = this.querySelector("template").content.firstElementChild.cloneNode(true);
        button.querySelector("path").setAttribute("d", outline);
        button.querySelector("path").setAttribute("fill", colour);
        button.append(caption);
        const members = [...data.keys()].filter((other) => other === index || data[other].legendgroup === id);
        for (const member of members) button.ariaPressed = data[member].visible = !this.hiddenKeys.has(id);
        button.onclick = () => {
          const visible = this.hiddenKeys.delete(id);
          if (!visible) this.hiddenKeys.add(id);
          button.ariaPressed = visible;
          Plotly.restyle(this.canvas, { visible }, members);
        };
        return [button];
      });
      this.querySelector(".plot-legend").replaceChildren(...buttons);
    }

    resetZoom() {
      this.view += 1;
      this.reset.hidden = true;
      this.draw();
    }

    listen() {
      this.canvas.on("plotly_relayouting", () => (this.reset.hidden = false));
      this.canvas.on("plotly_doubleclick", () => (this.reset.hidden = true));
      this.canvas.on("plotly_hover", ({ points }) => this.classList.toggle("pointing", Boolean(linkOf(points))));
      this.canvas.on("plotly_unhover", () => this.classList.remove("pointing"));
      this.canvas.on("plotly_click", ({ points }) => linkOf(points) && location.assign(linkOf(points)));
    }
  }

  customElements.define("ink-plot", InkPlot);
})();
