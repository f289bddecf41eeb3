// The hold-to-talk button. The console lets go unless it keeps hearing "hold", so a page that hangs cannot keep PTT down.
import { $, write } from "./dom.js";

const holdPeriod = 250; // ms

export function talkButton(send) {
  const button = $("talk");
  let holding = 0; // the timer, while the button is held here

  function press() {
    if (holding || button.disabled) return;
    send({ do: "press" });
    holding = setInterval(send, holdPeriod, { do: "hold" });
  }

  function release() {
    if (!holding) return;
    clearInterval(holding);
    holding = 0;
    send({ do: "release" });
  }

  const isTalkKey = (event) => event.key === " " || event.key === "Enter";
  button.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    button.setPointerCapture(event.pointerId);
    press();
  });
  button.addEventListener("keydown", (event) => isTalkKey(event) && !event.repeat && press());
  button.addEventListener("keyup", (event) => isTalkKey(event) && release());
  button.addEventListener("contextmenu", (event) => event.preventDefault());
  for (const name of ["pointerup", "pointercancel", "lostpointercapture", "blur"]) button.addEventListener(name, release);
  for (const name of ["blur", "pagehide"]) window.addEventListener(name, release);
  document.addEventListener("visibilitychange", release);

  // show takes the console's word on the button, or nothing if there is no console.
  return function show(talk) {
    button.disabled = !talk || Boolean(talk.obstacle);
    if (button.disabled) release();
    button.classList.toggle("down", Boolean(talk?.yours));
    write(button, talk?.yours ? "PTT is pressed" : "Hold to talk");
    write($("talk-hint"), talk?.obstacle || "Presses the handset's PTT button for as long as you hold this one. During a case that goes into the record, and may change the verdict.");
  };
}
