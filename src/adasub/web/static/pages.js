// Two comforts. Every page works without them.

for (const button of document.querySelectorAll("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => window.print());
}

for (const button of document.querySelectorAll("[data-busy]")) {
  const label = button.textContent;
  button.form.addEventListener("submit", () => (button.textContent = button.dataset.busy));
  window.addEventListener("pageshow", () => (button.textContent = label));
}
