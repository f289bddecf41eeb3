"use strict";

// Ladder draws the rows of one case in an element. A row's texts are only ever set as text.
class Ladder {
  // With foldPreamble, the preamble shows only its failures until its band is clicked.
  constructor(element, { foldPreamble = false } = {}) {
    this.element = element;
    element.classList.add("ladder");
    element.classList.toggle("fold-preamble", foldPreamble);
    this.clear();
  }

  static make(parent, tag, className, text) {
    const node = parent.appendChild(document.createElement(tag));
    node.className = className;
    if (text !== undefined) node.textContent = text;
    return node;
  }

  clear() {
    this.drawn = new Map();
    this.element.replaceChildren();
    const head = Ladder.make(this.element, "div", "lanes");
    Ladder.make(head, "span", "time", "seconds");
    const track = Ladder.make(head, "div", "track");
    const lanes = { button: "PTT button", handset: "Handset", server: "MCX server", cell: "Cell", gnss: "GNSS simulator" };
    for (const [lane, name] of Object.entries(lanes)) Ladder.make(track, "span", "lane " + lane, name);
    this.body = Ladder.make(this.element, "div", "rows");
  }

  // put draws a row at its time, or draws it anew if it is there.
  put(row) {
    const old = this.drawn.get(row.id);
    const node = this.draw(row);
    this.drawn.set(row.id, node);
    if (old) {
      old.replaceWith(node);
    } else {
      let before = this.body.lastElementChild;
      while (before && before.row.seconds > row.seconds) before = before.previousElementSibling;
      before ? before.after(node) : this.body.prepend(node);
    }
    this.open(node, node.classList.contains("failed") || Boolean(old?.classList.contains("open")));
    return node;
  }

  // show opens a row and scrolls to its failing field, or else to the row.
  show(id) {
    const node = this.drawn.get(id);
    if (!node) return;
    if (node.classList.contains("preamble") && !node.classList.contains("failed")) this.element.classList.remove("fold-preamble");
    this.open(node, true);
    (node.querySelector(".line.marked") ?? node).scrollIntoView({ block: "center" });
    node.querySelector("button")?.focus({ preventScroll: true });
  }

  draw(row) {
    const node = document.createElement("div");
    const marks = row.marks ?? [];
    const failed = marks.some((m) => !m.warning);
    node.row = row;
    node.className = "row " + row.shape;
    node.classList.toggle("preamble", row.step === "preamble");
    node.classList.toggle("failed", failed);
    node.classList.toggle("warned", marks.length > 0 && !failed);
    node.classList.toggle("folded", row.count > 0);
    node.classList.toggle("broken", row.verdict === "error");
    Ladder.make(node, "span", "time", row.seconds.toFixed(3));
    const track = Ladder.make(node, "div", "track");
    const folds = row.shape === "band" && row.step === "preamble";
    const label = Ladder.make(track, row.detail || folds ? "button" : "div", "label");
    if (row.count > 1) Ladder.make(label, "span", "count", row.count + " ");
    if (row.shape === "band" && row.verdict) Ladder.make(label, "span", "verdict " + row.verdict, row.verdict);
    if (marks.length && row.detail) Ladder.make(label, "span", "verdict " + (failed ? "fail" : "inconclusive"), failed ? "wrong" : "warning");
    label.append(row.text);
    if (folds) {
      label.onclick = () => this.element.classList.toggle("fold-preamble");
    } else if (row.detail) {
      label.title = row.text;
      label.onclick = () => this.open(node, !node.classList.contains("open"));
    } else {
      for (const mark of marks) Ladder.finding(label, mark);
    }
    return node;
  }

  open(node, open) {
    const { detail, marks = [] } = node.row;
    if (!detail) return;
    node.classList.toggle("open", open);
    node.querySelector("button").setAttribute("aria-expanded", open);
    node.querySelector(".detail")?.remove();
    if (!open) return;
    const box = Ladder.make(node, "div", "detail");
    for (const mark of marks) if (!mark.line) Ladder.finding(box, mark);
    detail.forEach((text, i) => {
      const line = Ladder.make(box, "div", "line", text || " ");
      for (const mark of marks) {
        if (mark.line !== i + 1) continue;
        line.classList.add(mark.warning ? "noted" : "marked");
        Ladder.finding(box, mark);
      }
    });
  }

  static finding(parent, f) {
    const box = Ladder.make(parent, "div", f.warning ? "finding warning" : "finding");
    Ladder.make(box, "div", "field", (f.warning ? "Warning. " : "") + (f.step ? f.step + ": " : "") + f.field);
    for (const [name, text] of [["got", f.got], ["want", f.want], ["see", f.clause]]) {
      Ladder.make(box, "span", "name", name);
      Ladder.make(box, "span", name, text);
    }
  }
}
