// The labelling page. The next signals are drawn ahead, out of sight, and labels are saved in the background.
(() => {
  const AHEAD = 2;
  const LEAST_SHOWN_MS = 250; // a key that comes sooner was pressed before anyone could see the signal
  const COME_BACK_MS = 30 * 60_000;
  const root = document.getElementById("review");
  const part = (selector) => root.querySelector(selector);
  const answers = [...root.querySelectorAll(".review-answers button")];
  const place = `review ${location.pathname}${location.search}`;
  const slides = new Map();

  // `waiting[0]` is on show. `steps` has what was done, oldest first: an item, with a label unless it was skipped.
  const { waiting, steps } = leftEarlier() ?? { waiting: JSON.parse(part("#review-items").textContent), steps: [] };
  let requests = Promise.resolve();
  let unsaved = 0;
  let onShow;
  let timer;

  function leftEarlier() {
    const left = JSON.parse(sessionStorage.getItem(place));
    sessionStorage.removeItem(place);
    return left && Date.now() - left.at < COME_BACK_MS ? left : undefined;
  }

  function say(text) {
    part(".review-steps [role=status]").textContent = text;
  }

  function complain(text) {
    Object.assign(part(".review-bar [role=alert]"), { textContent: text, hidden: !text });
  }

  async function ask(url, options) {
    const response = await fetch(url, options).catch(() => Promise.reject(new Error("The server could not be reached.")));
    if (response.redirected) throw new Error("You have been signed out. Reload the page to sign in.");
    if (response.ok) return response;
    const { error } = await response.json().catch(() => ({}));
    throw new Error(error ?? `The server answered with error ${response.status}.`);
  }

  async function post(url, fields) {
    const headers = { Accept: "application/json", "X-CSRFToken": part("[name=csrfmiddlewaretoken]").value };
    return (await ask(url, { method: "POST", headers, body: new URLSearchParams(fields), keepalive: true })).json();
  }

  // One at a time, so that an undo never overtakes its label.
  function inTurn(request) {
    unsaved += 1;
    root.dataset.saving = "";
    requests = requests.then(request).finally(() => --unsaved || delete root.dataset.saving);
  }

  function newSlide(item) {
    const slide = Object.assign(document.createElement("div"), { className: "review-slide", inert: true });
    const note = (text) => Object.assign(document.createElement("p"), { className: "card empty muted", textContent: text });
    slide.append(note("Loading…"));
    part(".review-slides").append(slide);
    ask(item.evidence)
      .then(async (response) => (slide.innerHTML = await response.text()))
      .catch((error) => slide.replaceChildren(note(`${item.name} cannot be shown. ${error.message} Skip it to go on.`)));
    return slide;
  }

  function show() {
    const wanted = waiting.slice(0, AHEAD + 1);
    for (const [item, slide] of slides) {
      if (wanted.includes(item) || item === steps.at(-1)?.item) continue;
      slide.remove();
      slides.delete(item);
    }
    for (const item of wanted) if (!slides.has(item)) slides.set(item, newSlide(item));
    for (const [item, slide] of slides) slide.inert = item !== waiting[0];
    for (const answer of answers) answer.classList.toggle("verdict", answer.value === waiting[0]?.verdict);
    const labelled = steps.filter((step) => step.title).length;
    const total = steps.length + waiting.length;
    part("[data-progress]").textContent = `${Math.min(steps.length + 1, total)} of ${total}`;
    part("[data-tally]").textContent = `You labelled ${labelled} and skipped ${steps.length - labelled}.`;
    part("[data-undo]").disabled = !steps.length;
    part(".review-end").hidden = waiting.length > 0;
    if (onShow === waiting[0] && onShow) return;
    onShow = waiting[0];
    clearTimeout(timer);
    timer = undefined;
    root.dataset.state = onShow ? "loading" : "end";
    bringSignalIntoView();
    openOnceSeen();
  }

  function bringSignalIntoView() {
    const signal = slides.get(onShow)?.querySelector("[data-signal]")?.getBoundingClientRect();
    const covered = signal && steps.length && signal.bottom > part(".review-bar").getBoundingClientRect().top;
    if (covered || root.getBoundingClientRect().top < 0) root.scrollIntoView();
  }

  function openOnceSeen() {
    if (timer || !slides.get(onShow)?.querySelector("[data-signal] [data-state=ready]")) return;
    timer = setTimeout(() => (root.dataset.state = "ready"), LEAST_SHOWN_MS);
  }

  function label(answer) {
    if (root.dataset.state === "loading") say("Not labelled: this signal had not been shown yet.");
    if (root.dataset.state !== "ready") return;
    const step = { item: waiting.shift(), title: answer.dataset.title };
    steps.push(step);
    say(`${step.item.name}: ${step.title}.`);
    show();
    inTurn(async () => {
      try {
        step.undo = (await post(step.item.label, { label: answer.value })).undo;
        if (step.item.failed) complain("");
      } catch (error) {
        if (!steps.includes(step)) return;
        steps.splice(steps.indexOf(step), 1);
        // Behind the one on show, which must not change under a finger that is about to label it.
        waiting.splice(1, 0, Object.assign(step.item, { failed: true }));
        complain(`${step.item.name} was not labelled, and is back in the queue. ${error.message}`);
        show();
      }
    });
  }

  function skip() {
    if (!waiting.length) return;
    steps.push({ item: waiting.shift() });
    say(`Skipped: ${steps.at(-1).item.name}.`);
    show();
  }

  function undo() {
    const step = steps.pop();
    if (!step) return;
    waiting.unshift(step.item);
    say(step.title ? `Took back the label ${step.title}.` : "Back at the one you skipped.");
    show();
    inTurn(async () => {
      if (!step.undo) return;
      await post(step.undo).catch((error) => complain(`The label of ${step.item.name} was not undone. ${error.message}`));
    });
  }

  for (const answer of answers) answer.onclick = () => label(answer);
  part("[data-skip]").onclick = skip;
  part("[data-undo]").onclick = undo;
  root.addEventListener("plotready", openOnceSeen);

  document.addEventListener("keydown", (event) => {
    if (event.repeat && event.key === "Enter" && root.contains(event.target)) event.preventDefault();
    if (event.repeat || event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input, select")) return;
    const button = root.querySelector(`[aria-keyshortcuts="${CSS.escape(event.key.toLowerCase())}"]`);
    if (!button) return;
    event.preventDefault();
    button.click();
  });

  // Adding a class is a detour: the queue, and what can be undone, are as they were on coming back.
  document.querySelector("[data-comes-back]")?.addEventListener("click", async (event) => {
    event.preventDefault();
    const { href } = event.currentTarget;
    await requests;
    sessionStorage.setItem(place, JSON.stringify({ waiting, steps, at: Date.now() }));
    location.assign(href);
  });

  addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
  show();
})();
