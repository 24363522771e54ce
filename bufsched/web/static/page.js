"use strict";

const POLL_MS = 400;
const all = (selector, root = document) => [...root.querySelectorAll(selector)];

// The cookie carries the token from here on, so it need not stay in the address bar.
if (new URLSearchParams(location.search).has("token")) history.replaceState(null, "", location.pathname);

// Send a form, and replace the parts of the page that are marked `data-swap`. The focus and the scroll stay.
let pending = Promise.resolve();
function sendLive(form, submitter) {
  const data = new URLSearchParams(new FormData(form, submitter));
  const isPost = form.method === "post";
  pending = pending.then(async () => {
    document.body.setAttribute("aria-busy", "true");
    const answer = await (isPost ? fetch(form.action, { method: "POST", body: data }) : fetch(`${form.action}?${data}`));
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    const focused = document.activeElement.id;
    const parts = all("[data-swap]").map((part) => [part, page.getElementById(part.id)]);
    if (parts.every(([, fresh]) => fresh)) for (const [part, fresh] of parts) part.replaceChildren(...fresh.childNodes);
    else if (page.querySelector("main")) document.querySelector("main").replaceWith(page.querySelector("main"));
    else location.reload();
    if (answer.ok) history.replaceState(null, "", answer.url);
    document.getElementById(focused)?.focus({ preventScroll: true });
    countTicks();
  }).catch(sayClosed).finally(() => document.body.removeAttribute("aria-busy"));
}

function sayClosed() {
  const notice = Object.assign(document.createElement("p"), { className: "notice bad", role: "alert" });
  notice.textContent = "bufsched is not running any more. Start “bufsched serve” again. Your folder holds everything.";
  document.querySelector("main").replaceChildren(notice);
}

function countTicks() {
  const boxes = all("#work [type=checkbox]");
  const done = boxes.filter((box) => box.checked).length;
  for (const line of all("[data-ticked]")) line.textContent = `${done} of ${boxes.length} ticked as done.`;
}

// Another row for a table of shifts or buffers. Its fields are numbered after those that are there.
function addRow(body, template) {
  const row = template.content.firstElementChild.cloneNode(true);
  body.dataset.next = Number(body.dataset.next) + 1;
  for (const input of all("input", row)) input.name = input.name.replace("#", body.dataset.next);
  body.append(row);
  row.querySelector("input").focus();
}

addEventListener("submit", (event) => {
  if (!event.target.matches("[data-live]")) return;
  event.preventDefault();
  sendLive(event.target, event.submitter);
});

addEventListener("change", ({ target }) => {
  if (target.matches("[data-live]") && target.checkValidity()) sendLive(target.form);
  if (target.matches("[data-upload]") && target.files.length) target.form.submit();
  if (target.dataset.shows) document.getElementById(target.dataset.shows).hidden = !target.files.length;
  if (target.matches("#work [type=date]")) target.closest("tr").querySelector("[type=checkbox]").checked = true;
  countTicks();
});

addEventListener("input", ({ target }) => target.closest(".stops tr")?.classList.add("edited"));

addEventListener("click", ({ target }) => {
  const { add, tick } = target.dataset;
  if (add) addRow(document.getElementById(add), document.getElementById(`${add}-row`));
  if (tick) for (const box of all("#work [type=checkbox]")) box.checked = tick === "all";
  if (target.matches("[data-back]")) history.back();
  if (target.matches("[data-remove]")) {
    document.querySelector(`[data-add="${target.closest("tbody").id}"]`).focus();
    target.closest("tr").remove();
  }
  countTicks();
});

// A long table is hundreds of tab stops, so one key leads past it to the panel beside it.
addEventListener("keydown", ({ key }) => key === "Escape" && document.querySelector(".split aside")?.focus());

// A task list may be dropped anywhere on its step.
const upload = document.querySelector("[data-upload]");
if (upload) {
  for (const kind of ["dragover", "dragleave", "drop"]) {
    addEventListener(kind, (event) => {
      event.preventDefault();
      document.body.classList.toggle("dragging", kind === "dragover");
      if (kind !== "drop" || !event.dataTransfer.files.length) return;
      upload.files = event.dataTransfer.files;
      upload.form.submit();
    });
  }
}

// The best cost as a staircase over the time limit, on a scale from its lowest to its highest value.
function drawCosts(card, costs, seconds, limit) {
  const values = costs.map(([, cost]) => cost);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const x = (time) => (100 * time) / Math.max(limit, seconds);
  const y = (cost) => (high > low ? 85 - (73 * (cost - low)) / (high - low) : 50);
  const stairs = costs.map(([time, cost]) => `H${x(time)}V${y(cost)}`).join("");
  const line = `M${x(costs[0][0])} ${y(values[0])}${stairs}H${x(seconds)}`;
  card.querySelector(".line").setAttribute("d", line);
  card.querySelector(".area").setAttribute("d", `${line}V100H${x(costs[0][0])}Z`);
}

async function follow(card) {
  const bar = card.querySelector("progress");
  for (;;) {
    const { next, seconds, costs, texts } = await (await fetch(card.dataset.progress)).json();
    if (next) return location.replace(next);
    for (const place of all("[data-text]", card)) {
      if (place.textContent !== texts[place.dataset.text]) place.textContent = texts[place.dataset.text];
    }
    bar.value = seconds;
    if (costs.length) drawCosts(card, costs, seconds, bar.max);
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

for (const card of all("[data-progress]")) follow(card).catch(sayClosed);
countTicks();
