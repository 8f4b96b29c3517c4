// Updates the page in place, since loading it again would take the keyboard's focus off Cancel.
const stages = document.getElementById("stages");
const label = document.getElementById("stage");
const bar = document.getElementById("progress");

function say(text) {
  if (label.textContent !== text) label.textContent = text;
}

async function look() {
  try {
    const status = await (await fetch(stages.dataset.status)).json();
    if (status.state !== "running") return location.reload();
    [...stages.children].forEach((stage, index) => {
      stage.setAttribute("aria-current", index === status.step ? "step" : "false");
    });
    say(status.stage || "Starting");
    if (status.done) bar.value = status.done;
    else bar.removeAttribute("value");
  } catch {
    say("The app does not answer. Start it again in the terminal.");
  }
  setTimeout(look, 500);
}

look();
