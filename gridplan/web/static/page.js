"use strict";
// What the three tabs share: the server, the map, messages and undo.

const $ = (selector) => document.querySelector(selector);
const button = (text, onclick, more = {}) => el("button", { onclick, ...more }, text);
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

function warningList(title, texts) {
  const items = texts.map((text) => el("li", {}, text));
  return items.length > 0 && el("div", { className: "warnings" }, el("h3", {}, title), el("ul", {}, items));
}

async function api(method, path, body) {
  const isJson = body !== undefined && !(body instanceof Blob);
  const headers = isJson ? { "Content-Type": "application/json" } : {};
  const response = await fetch(`api/${path}`, { method, headers, body: isJson ? JSON.stringify(body) : body }).catch(() => {
    throw new Error("gridplan does not answer. Start `gridplan serve` again, and reload this page.");
  });
  const answer = await response.json().catch(() => ({ error: "gridplan failed. Its window may say why." }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

const page = {
  queue: Promise.resolve(),
  waiting: 0,
  done: [],
  undone: [],

  async start() {
    this.view = new MarkMap($("#map"));
    this.view.map.doubleClickZoom.disable();
    this.tools = el("div", { className: "tools" });
    this.hint = el("span", { className: "quiet hint" });
    this.view.tools.prepend(this.tools);
    this.view.tools.append(this.hint);
    this.project = await api("GET", "project");
    $("#folder").textContent = this.project.folder;
    for (const tab of document.querySelectorAll("[data-tab]")) tab.onclick = () => this.open(tab.dataset.tab);
    $("#undo").onclick = () => this.step(this.done, this.undone, "undo");
    $("#redo").onclick = () => this.step(this.undone, this.done, "redo");
    addEventListener("keydown", (event) => this.onKey(event));
    addEventListener("beforeunload", (event) => { if (this.waiting) event.preventDefault(); });
    listenForGestures(this.view, () => this.onMap);
    for (const part of [village, settings, results, runs]) await part.start();
    await this.open(results.run ? "results" : "village");
    this.view.fit();
    document.body.dataset.ready = "true";
  },

  // The assumptions leave the map as it was.
  async open(name) {
    for (const tab of document.querySelectorAll("[data-tab]")) tab.ariaPressed = String(tab.dataset.tab === name);
    for (const pane of document.querySelectorAll("[data-pane]")) pane.hidden = pane.dataset.pane !== name;
    if (name === "results") await this.queue.then(() => results.refresh());
    if (name !== "settings") this.onMap = name === "results" && results.design ? results : village;
    this.onMap.draw();
  },

  say(text) {
    $("#message").hidden = !text;
    $("#message").textContent = text;
  },

  // Saves go one at a time, in the order of the edits.
  save(work) {
    this.waiting++;
    $("#saved").textContent = "Saving…";
    this.queue = this.queue.then(work).then(() => "Saved", (error) => {
      this.say(error.message);
      return "Not saved";
    }).then((word) => { if (!--this.waiting) $("#saved").textContent = word; });
    return this.queue;
  },

  // A change is {undo, redo}, and is made by its redo.
  change(change) {
    this.undone = [change];
    return this.step(this.undone, this.done, "redo");
  },

  step(from, to, way) {
    const change = from.pop();
    if (!change) return null;
    to.push(change);
    this.say("");
    this.forget(() => false);
    return change[way]();
  },

  forget(outdated) {
    for (const [name, id] of [["done", "#undo"], ["undone", "#redo"]]) {
      this[name] = this[name].filter((change) => !outdated(change));
      $(id).disabled = !this[name].length;
    }
  },

  onKey(event) {
    if (event.target.matches("input")) return;
    const key = event.key.toLowerCase(), held = event.ctrlKey || event.metaKey;
    if (held && ["z", "y"].includes(key)) $(key === "y" || event.shiftKey ? "#redo" : "#undo").click();
    else if (!event.target.matches("select")) this.onMap.onKey?.(event);
  },
};

addEventListener("unhandledrejection", (event) => {
  page.say(event.reason.message);
  event.preventDefault();
});
addEventListener("DOMContentLoaded", () => page.start());
