// The page keeps no state that matters: the console sends all of it, again after each new connection.
import { $, badge, fetchJSON, make, redraw, reportPath, say, write } from "./dom.js";
import { runPanel } from "./run.js";
import { talkButton } from "./talk.js";

const retryAfter = 500; // ms
const lostAfter = 10000; // ms without a word; the console sends one every 2 s
const noticeFor = 8000; // ms

let socket;
let view; // undefined while there is no console
let offered = false;
let noticeTimer;

function send(order) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(order));
}

const showTalk = talkButton(send);
const panel = runPanel(send);

function connect() {
  const mine = new WebSocket(new URL("socket", location.href).href.replace(/^http/, "ws"));
  let watchdog = setTimeout(lost, lostAfter);
  let noticed = 0;
  function lost() {
    clearTimeout(watchdog);
    mine.onmessage = mine.onclose = null;
    mine.close();
    view = undefined;
    show();
    setTimeout(connect, retryAfter);
  }
  socket = mine;
  mine.onopen = () => {
    panel.connected();
    if (!offered) showOffer().catch((error) => notify(error.message));
  };
  mine.onclose = lost;
  mine.onmessage = (event) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(lost, lostAfter);
    const before = view;
    view = JSON.parse(event.data);
    if (view.notice.number !== noticed) notify(view.notice.text);
    noticed = view.notice.number;
    if (before?.activity !== view.activity || before?.run?.name !== view.run?.name) showHistory();
    show();
    panel.show(view.run, view.rows ?? []);
  };
}

function notify(text) {
  say($("notice"), `Not done: ${text}`);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(say, noticeFor, $("notice"), "");
}

function show() {
  const words = { idle: "Ready", checking: "Checking the instruments", running: "Running", stopping: "Stopping safely" };
  document.body.dataset.activity = view?.activity ?? "offline";
  document.title = `${view?.prompt ? "Your turn: " : ""}mcxbench console`;
  write($("activity"), view?.prompt ? "Waiting for you" : words[view?.activity] ?? "Not connected");
  $("offline").hidden = Boolean(view);
  say($("trouble"), view?.trouble);
  showButtons();
  showTalk(view?.talk);
  showPrompt(view?.prompt);
  if (view) showParts(view.parts);
}

const boxes = () => [...$("cases").querySelectorAll("input")];
const chosen = () => boxes().filter((box) => box.checked).map((box) => box.value);

function showButtons() {
  const count = chosen().length;
  write($("start"), count ? `Start ${count} case${count > 1 ? "s" : ""}` : "Start");
  $("check").disabled = view?.activity !== "idle";
  $("start").disabled = view?.activity !== "idle" || !count;
  $("stop").disabled = view?.activity !== "running";
}

async function showOffer() {
  const offer = await fetchJSON("bench");
  offered = true;
  write($("name"), offer.name);
  $("simulated").hidden = !offer.simulated;
  $("cases").replaceChildren(...offer.cases.map((c) => {
    const box = make("input", { type: "checkbox", value: c.id, disabled: Boolean(c.obstacle), className: c.only_by_name ? "by-name" : "" });
    return make("label", {}, box, make("span", {}, make("b", {}, c.id), ` ${c.title}`, c.obstacle && make("em", {}, ` (${c.obstacle})`)));
  }));
}

function showPrompt(prompt) {
  $("prompt").hidden = !prompt;
  // The buttons are made anew for each prompt and name it, so a late click cannot answer the next.
  redraw($("prompt"), prompt ? { ...prompt, seconds: 0 } : null, (p) => {
    if (!p) return [];
    const answers = p.question ? { yes: "Yes", no: "No", unsure: "I cannot tell" } : { yes: "Done", no: "I cannot do it" };
    const button = ([answer, label]) => make("button", {
      id: `answer-${answer}`,
      onclick: (event) => event.detail < 2 && send({ do: "answer", prompt: p.id, answer }), // nor can half a double click
    }, label);
    return [
      make("h2", {}, p.question ? "Look at the handset" : "Do this at the handset"),
      make("p", { id: "prompt-text" }, p.text),
      make("div", { className: "buttons" }, ...Object.entries(answers).map(button), make("span", { id: "prompt-time", className: "hint" })),
    ];
  });
  if (prompt) write($("prompt-time"), prompt.seconds ? `${prompt.seconds} s left to answer` : "");
}

function showParts(parts) {
  redraw($("parts"), parts, () => parts.map((p) => make("div", { id: `part-${p.section}`, className: "part" },
    make("h3", {}, p.name, p.state && badge(p.tone, p.state)),
    ...(p.details ?? []).map((line) => make("p", {}, line)),
    make("p", { className: "hint" }, [p.identity?.replace(/,(?=\S)/g, ", "), p.driver && `(driver ${p.driver})`].filter(Boolean).join(" ")),
    p.error && make("p", { className: "problem" }, p.error),
  )));
}

async function showHistory() {
  const runs = await fetchJSON("runs").catch((error) => notify(error.message));
  if (!runs) return;
  const live = view?.run && !view.run.ended ? view.run.name : "";
  const past = runs.filter((run) => run.name !== live);
  const item = (run) => make("li", {},
    run.report ? make("a", { href: reportPath(run.name), target: "_blank", rel: "noopener" }, run.name) : `${run.name} (no report)`,
    make("p", { className: "hint" },
      ...Object.entries(run.tally).map(([verdict, count]) => badge(verdict, `${count} ${verdict}`)),
      run.problem || run.cases.slice(0, 4).join(", ") + (run.cases.length > 4 ? ` and ${run.cases.length - 4} more` : "")),
  );
  redraw($("runs"), past, () => past.length ? past.map(item) : [make("li", { className: "hint" }, "None yet.")]);
}

function choose(wanted) {
  for (const box of boxes()) box.checked = wanted(box);
  showButtons();
}

$("filter").oninput = () => {
  const words = $("filter").value.toLowerCase().split(/\s+/);
  for (const label of $("cases").children) label.hidden = !words.every((word) => label.textContent.toLowerCase().includes(word));
};
$("all").onclick = () => choose((box) => box.checked || !(box.disabled || box.className || box.parentElement.hidden));
$("none").onclick = () => choose(() => false);
$("cases").onchange = showButtons;
$("start").onclick = () => send({ do: "start", cases: chosen() });
$("stop").onclick = () => send({ do: "stop" });
$("check").onclick = () => send({ do: "check" });
window.addEventListener("focus", () => view && showHistory());
connect();
