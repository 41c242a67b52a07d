// Browse this machine's drives and folders, to pick videos or a place to save. Nothing is uploaded.

import { post } from "../api.js";
import { fill, h, write } from "../dom.js";
import { counted, size } from "../format.js";
import { button, iconButton, relabel } from "./controls.js";
import { icon } from "./icons.js";
import { message, openDialog } from "./layout.js";

let lastFolder = null;

/** Resolves to the chosen paths, or to null. */
export async function chooseVideos() {
  const browser = new Browser("Add videos", true);
  browser.go(lastFolder);
  const paths = await browser.chosen;
  lastFolder = browser.listing?.path ?? lastFolder;
  return paths;
}

/** Resolves to the chosen folder, or to undefined. */
export async function chooseFolder(start) {
  const browser = new Browser("Choose where to save", false);
  browser.go(start, { nearest: true });
  return (await browser.chosen)?.[0];
}

class Browser {
  constructor(title, picksVideos) {
    this.picksVideos = picksVideos;
    this.ticked = new Set();
    this.visits = 0;
    this.places = h("nav", { class: "places", "aria-label": "Places" });
    this.entries = h("ul", { class: "entries", "aria-label": "In this folder", tabindex: -1 });
    this.problem = h("div", { role: "alert" });
    this.address = h("input", { type: "text", "aria-label": "Folder", spellcheck: "false" });
    this.upward = iconButton("up", "Up one folder", () => this.go(this.listing.parent));
    this.accept = button("", () => this.finish(), { kind: "primary" });
    this.hint = h("span", { class: "muted grow" });
    const addressForm = h(
      "form",
      { class: "row", onsubmit: submitted(() => this.go(this.address.value)) },
      this.upward,
      this.address,
    );
    this.dialog = openDialog(
      "browser",
      title,
      h(
        "div",
        { class: "browser-body" },
        this.places,
        h("div", { class: "browser-main" }, addressForm, this.problem, this.entries),
      ),
      h(
        "div",
        { class: "row end" },
        picksVideos ? this.hint : this.newFolderForm(),
        button("Cancel", () => this.dialog.close()),
        this.accept,
      ),
    );
    this.chosen = new Promise((resolve) => this.dialog.addEventListener("close", () => resolve(this.paths ?? null)));
    this.showChoice();
  }

  newFolderForm() {
    const name = h("input", {
      type: "text",
      "aria-label": "Name of a new folder",
      placeholder: "New folder’s name",
      required: true,
    });
    const make = async () => {
      if (await this.visit("folders/new", { path: this.listing.path, name: name.value })) name.value = "";
    };
    return h(
      "form",
      { class: "row grow", onsubmit: submitted(make) },
      name,
      h("button", { class: "button" }, "Make folder"),
    );
  }

  go(path, options) {
    return this.visit("folders", { path, ...options });
  }

  async visit(route, body) {
    const visit = ++this.visits;
    try {
      const listing = await post(route, body);
      if (visit === this.visits) this.show(listing);
      return true;
    } catch (error) {
      fill(this.problem, message("problem", error.message));
      if (!this.listing && body.path) this.go(null);
      return false;
    }
  }

  show(listing) {
    this.listing = listing;
    this.ticked = new Set(listing.chosen ? [listing.chosen] : []);
    this.address.value = listing.path;
    this.upward.disabled = !listing.parent;
    fill(this.problem);
    fill(
      this.places,
      listing.places.map((place) => this.placeButton(place)),
    );
    const shown = listing.entries.filter((entry) => this.picksVideos || entry.is_folder);
    const nothing = h(
      "li",
      { class: "muted none" },
      this.picksVideos ? "No videos or folders in here." : "No folders in here.",
    );
    fill(this.entries, shown.length ? shown.map((entry) => this.row(entry)) : nothing);
    this.entries.scrollTop = 0;
    this.entries.focus();
    this.showChoice();
  }

  placeButton({ name, path, kind }) {
    const node = button(name, () => this.go(path), { kind: "quiet", picture: kind, hint: path });
    node.ariaCurrent = path === this.listing.path ? "location" : null;
    return node;
  }

  row(entry) {
    const onchange = ({ target }) => {
      if (target.checked) this.ticked.add(entry.path);
      else this.ticked.delete(entry.path);
      this.showChoice();
    };
    const box = h("input", {
      type: "checkbox",
      "aria-label": `Choose ${entry.name}`,
      checked: this.ticked.has(entry.path),
      onchange,
    });
    const parts = [icon(entry.kind), h("span", { class: "name" }, entry.name)];
    if (!this.picksVideos || entry.kind === "folder") {
      const opener = h("button", { type: "button", class: "entry", onclick: () => this.go(entry.path) }, parts);
      return h("li", {}, this.picksVideos && box, opener);
    }
    const detail = h("span", { class: "muted" }, entry.is_folder ? "DVD" : size(entry.bytes));
    return h("li", {}, h("label", { class: "entry" }, box, parts, detail));
  }

  showChoice() {
    const count = this.ticked.size;
    const whole = this.picksVideos ? "Add this whole folder" : "Save here";
    relabel(this.accept, count && this.picksVideos ? `Add ${counted(count, "item")}` : whole);
    write(this.hint, "Tick files, folders or discs. They stay where they are.");
    this.accept.disabled = !this.listing;
  }

  finish() {
    this.paths = this.picksVideos && this.ticked.size ? [...this.ticked] : [this.listing.path];
    this.dialog.close();
  }
}

function submitted(action) {
  return (event) => {
    event.preventDefault();
    action();
  };
}
