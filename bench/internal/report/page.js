
// A diagram is drawn only when it is first opened or printed, so that a long report opens at once.
let lines;

function ladderOf(attempt) {
  const diagram = attempt?.querySelector(".diagram");
  if (diagram && !diagram.ladder) {
    lines ??= JSON.parse(document.getElementById("lines").textContent);
    const rows = JSON.parse(diagram.nextElementSibling.textContent);
    // A case that ended in its preamble has nothing else to show.
    diagram.ladder = new Ladder(diagram, { foldPreamble: rows.some((row) => row.step && row.step !== "preamble") });
    for (const row of rows) diagram.ladder.put({ ...row, detail: row.detail?.map((n) => lines[n]) });
  }
  return diagram?.ladder;
}

function unfold(details) {
  details.open = true;
  ladderOf(details.querySelector(":scope > .attempt"));
}

function follow(hash) {
  const target = document.getElementById(hash.slice(1));
  if (!target?.matches(".case")) return false;
  unfold(target);
  target.scrollIntoView();
  return true;
}

document.addEventListener("toggle", (event) => event.target.open && unfold(event.target), true);
document.addEventListener("click", (event) => {
  const link = event.target.closest("a"), pointer = event.target.closest("[data-row]");
  if (link) follow(link.hash);
  if (pointer) ladderOf(pointer.closest(".attempt"))?.show(Number(pointer.dataset.row));
});
addEventListener("hashchange", () => follow(location.hash));

let unfolded = [];
addEventListener("beforeprint", () => {
  unfolded = [...document.querySelectorAll("details:not([open], .own)")];
  unfolded.forEach(unfold);
});
addEventListener("afterprint", () => unfolded.forEach((details) => (details.open = false)));

if (!follow(location.hash)) {
  const cases = document.querySelectorAll(".case");
  const first = cases.length === 1 ? cases[0] : document.querySelector(".case:has(> summary .fail)");
  if (first) unfold(first);
}
