// The latest run: a tab for each case, and the ladder of the one that is chosen, or else of the one that is running.
import { $, badge, make, redraw, reportPath, write } from "./dom.js";

export function runPanel(send) {
  const ladder = new Ladder($("ladder"));
  const scroller = $("scroller");
  const failures = new Map(); // by row: the findings that are no mere warnings
  let runName = "";
  let watched = "";
  let shown = "";
  let following = true; // the newest row is kept in sight
  let ownScroll = 0;

  function watch(id) {
    watched = id;
    send({ do: "watch", case: id });
  }

  scroller.onscroll = () => {
    if (scroller.scrollTop !== ownScroll) following = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 30;
  };
  scroller.onclick = () => (following = false);

  function reveal(row) {
    following = false;
    ladder.show(row);
  }

  function tab(c) {
    const button = make("button", { title: c.title, value: c.id, onclick: () => watch(c.state === "running" ? "" : c.id) }, c.id, badge(c.state));
    button.setAttribute("aria-pressed", c.id === shown);
    return button;
  }

  function outcome({ c, found }) {
    if (!found.length) return [c.reason && make("p", {}, c.reason)];
    return found.flatMap(([row, marks]) => marks.map((mark) => {
      const box = make("div", { className: "failure" });
      Ladder.finding(box, mark);
      box.append(make("button", { onclick: () => reveal(row) }, "Show where"));
      return box;
    })).concat(c.state !== "fail" && c.reason && make("p", {}, c.reason));
  }

  function show(run, rows) {
    $("welcome").hidden = Boolean(run);
    $("run").hidden = !run;
    if (!run) return;
    if (run.name !== runName || run.shown !== shown) {
      if (run.name !== runName && watched) watch("");
      [runName, shown, following] = [run.name, run.shown, true];
      ladder.clear();
      failures.clear();
    }
    for (const row of rows) {
      ladder.put(row);
      const marks = (row.marks ?? []).filter((mark) => !mark.warning);
      if (marks.length) failures.set(row.id, [row.id, marks]);
    }
    const c = run.cases.find((each) => each.id === shown);
    write($("run-name"), `Run ${run.name}`);
    $("run-report").hidden = !run.report;
    $("run-report").href = reportPath(run.name);
    redraw($("tabs"), [run.cases, shown], () => run.cases.map(tab));
    redraw($("case-title"), c, () => [badge(c.state), ` ${c.id} ${c.title}`]);
    redraw($("outcome"), { c, found: [...failures.values()] }, outcome);
    write($("ladder-hint"), c.cut ? "This case has more messages than are drawn here. Its record has them all." : "Time runs downwards. Click a message or a command to open it.");
    if (following && rows.length) {
      scroller.scrollTop = scroller.scrollHeight;
      ownScroll = scroller.scrollTop;
    }
  }

  return { show, connected: () => watched && watch(watched) };
}
