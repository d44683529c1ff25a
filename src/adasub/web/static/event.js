// Comforts for an event's pages. Every page works without them.

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// A few letters narrow a list of names, and Enter takes the one that is left.
for (const input of document.querySelectorAll("[data-filter]")) {
  const rows = [...document.getElementById(input.dataset.filter).children];
  input.parentElement.hidden = false;
  input.addEventListener("input", () => {
    for (const row of rows) row.hidden = !plain(row.querySelector(".names").textContent).includes(plain(input.value));
  });
  input.addEventListener("keydown", (event) => {
    const left = rows.filter((row) => !row.hidden);
    if (event.key !== "Enter" || left.length !== 1) return;
    sessionStorage.setItem("finding", input.dataset.filter);
    left[0].querySelector("a, [name=in]")?.click();
  });
  const was = sessionStorage.getItem("finding");
  sessionStorage.removeItem("finding");
  if (was === "guests") window.addEventListener("load", () => setTimeout(() => input.focus()));
}

// A card takes one key a row.
for (const form of document.querySelectorAll("form.ticking")) {
  const keys = { y: "yes", 1: "yes", n: "no", 0: "no", x: "no-show", "-": "" };
  const lines = [...form.querySelectorAll(".line")];
  const go = (place) => (lines[place]?.querySelector(":checked") ?? form.querySelector("button")).focus();
  form.querySelector("[data-keys]").hidden = false;
  form.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const key = event.key.toLowerCase();
    const line = event.target.closest(".line");
    const place = line ? lines.indexOf(line) : lines.length;
    if (line && Object.hasOwn(keys, key)) {
      line.querySelector(`[type=radio][value="${keys[key]}"]`).checked = true;
      go(place + 1);
    } else if (key === "backspace") go(Math.max(0, place - 1));
    else if (key === "/") document.getElementById("find").focus();
    else return;
    event.preventDefault();
  });
  go(0);
}

// The room's screen gets a new clock whenever it refreshes.
if (document.querySelector(".screen")) {
  setInterval(() => {
    const clock = document.querySelector("[data-seconds]");
    if (!clock) return;
    clock.dataset.end ??= Date.now() + 1000 * clock.dataset.seconds;
    const left = Math.max(0, Math.ceil((clock.dataset.end - Date.now()) / 1000));
    clock.textContent = left ? `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}` : "Time";
    clock.classList.toggle("ending", left <= 30);
  }, 250);
}
