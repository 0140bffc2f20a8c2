// Keeps an import's progress up to date, and opens its preview once the files are read.
(() => {
  async function look() {
    try {
      const response = await fetch(location.href, { headers: { "X-Progress-Only": "1" } });
      if (response.status === 204 || response.redirected) return location.reload();
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      document.querySelector("#reading progress").value = page.querySelector("#reading progress").value;
      for (const part of ["#reading h2", "#reading [role=status]"]) {
        const [old, fresh] = [document.querySelector(part), page.querySelector(part)];
        if (old.textContent !== fresh.textContent) old.textContent = fresh.textContent;
      }
    } catch {
      document.querySelector("#reading [role=status]").textContent = "The server did not answer. Trying again.";
    }
    setTimeout(look, 1000);
  }
  setTimeout(look, 300);
})();
