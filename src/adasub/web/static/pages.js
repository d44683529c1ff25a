// Comforts. Every page works without them.

for (const button of document.querySelectorAll("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => window.print());
}

for (const button of document.querySelectorAll("[data-busy]")) {
  const label = button.textContent;
  button.form.addEventListener("submit", () => (button.textContent = button.dataset.busy));
  window.addEventListener("pageshow", () => (button.textContent = label));
}

// The browser asks before it leaves entries unsaved. A page with an error shows ones that were refused.
for (const form of document.querySelectorAll("form.guarded")) {
  const entries = () => new URLSearchParams(new FormData(form)).toString();
  let saved = document.querySelector(".message.error") ? null : entries();
  form.addEventListener("submit", () => (saved = entries()));
  window.addEventListener("beforeunload", (event) => {
    if (entries() !== saved) event.preventDefault();
  });
}

// A chosen column shows its answers. A rule that needs it on both sheets gets it on the other too.
for (const list of document.querySelectorAll("select[data-columns]")) {
  const answers = document.createElement("small");
  const show = () => {
    const given = list.selectedOptions[0].dataset.answers;
    answers.textContent = `Answers: ${given}`;
    answers.hidden = !given;
  };
  list.after(answers);
  show();
  list.addEventListener("change", () => {
    show();
    const twin = list.form.elements[list.name.replace(/0$/, "1")];
    if (twin?.required && !twin.value && [...twin.options].some((option) => option.value === list.value)) {
      twin.value = list.value;
      if (twin.value) twin.dispatchEvent(new Event("change"));
    }
  });
}

// A calendar that has not been set starts in the browser's time zone.
for (const zones of document.querySelectorAll("[data-own-zone]")) {
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (own) document.querySelector(`[list=${zones.id}]`).value = own;
}

// Choosing an answer opens the part of the form that it needs.
for (const details of document.querySelectorAll("[data-open-for]")) {
  details.closest("form").addEventListener("change", (event) => {
    if (details.dataset.openFor.split(" ").includes(event.target.value)) details.open = true;
  });
}
