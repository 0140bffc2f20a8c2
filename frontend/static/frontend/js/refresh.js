// Keeps a page's header and its [data-refresh] part up to date. They are patched in place, so that focus, scrolling,
// half-typed filters and zoom all stay.
(() => {
  const EVERY_MS = 30_000;
  const PARTS = [".page-header", "[data-refresh]"];
  const USERS_OWN = "ink-plot, input:not([type=hidden]), select, textarea, .snippet";
  let busy = false;

  const alike = (a, b) => a.nodeName === b.nodeName && a.id === b.id && a.name === b.name;

  function patch(old, fresh) {
    if (old.nodeType !== Node.ELEMENT_NODE) {
      if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
      return;
    }
    if (old.matches(USERS_OWN) || old.isEqualNode(fresh)) return;
    for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
      if (name === "open") continue;
      if (fresh.hasAttribute(name)) old.setAttribute(name, fresh.getAttribute(name));
      else old.removeAttribute(name);
    }
    // Kept nodes are never moved: moving one would take its focus, and redraw a plot from nothing.
    const unused = [...old.childNodes];
    for (const child of [...fresh.childNodes]) {
      const at = unused.findIndex((node) => alike(node, child));
      if (at < 0 || (at > 0 && child.nodeType !== Node.ELEMENT_NODE)) {
        old.insertBefore(document.importNode(child, true), unused[0] ?? null);
        continue;
      }
      unused.splice(0, at).forEach((node) => node.remove());
      patch(unused.shift(), child);
    }
    unused.forEach((node) => node.remove());
  }

  function show(page) {
    const link = document.activeElement.closest("a[href]");
    const [href, section] = [link?.getAttribute("href"), link?.closest("section")];
    for (const part of PARTS) patch(document.querySelector(part), page.querySelector(part));
    document.title = page.title;
    // Rows may have changed places under the focus, which follows its link.
    if (link && (!link.isConnected || link.getAttribute("href") !== href)) {
      section?.querySelector(`a[href="${CSS.escape(href)}"]`)?.focus({ preventScroll: true });
    }
    for (const plot of document.querySelectorAll("ink-plot")) {
      const inUse = !plot.reset.hidden || plot.contains(document.activeElement);
      if (!inUse) plot.load();
    }
  }

  async function refresh() {
    if (busy || document.hidden || !getSelection().isCollapsed) return;
    busy = true;
    const warning = document.querySelector("[data-refresh-failed]");
    try {
      const response = await fetch(location.href, { signal: AbortSignal.timeout(EVERY_MS) });
      const current = response.ok && !response.redirected;
      if (current) show(new DOMParser().parseFromString(await response.text(), "text/html"));
      warning.hidden = current;
    } catch {
      warning.hidden = false;
    } finally {
      busy = false;
    }
  }

  // A page that shows work in progress asks for a quicker pace, in seconds, for as long as the work lasts.
  function schedule() {
    const wait = document.querySelector("[data-refresh]").dataset.refresh * 1000 || EVERY_MS;
    setTimeout(() => refresh().then(schedule), wait);
  }

  schedule();
  document.addEventListener("visibilitychange", refresh);
})();
