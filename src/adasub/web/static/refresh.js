// A page with `data-refresh` fetches itself while it is in view, and changes only if there is news.

{
  const live = () => document.querySelector("[data-refresh]");
  const version = (part) => part.dataset.version ?? part.innerHTML;
  const key = (form) => `${form.getAttribute("action")} ${form.elements.meeting?.value}`;
  const altered = (field) =>
    field.matches("[type=radio]") ? field.checked !== field.defaultChecked : field.value !== field.defaultValue;
  let shown = version(live());

  // What has been chosen or typed, and not yet saved, goes into the new page.
  const carryOver = (old, fresh) => {
    for (const field of [...old.querySelectorAll("input:not([type=hidden])")].filter(altered)) {
      const form = [...fresh.querySelectorAll("form")].find((each) => key(each) === key(field.form));
      const twin = form?.elements[field.name];
      if (!twin || (field.type === "radio" && !field.checked)) continue;
      twin.value = field.value;
      form.closest("details")?.setAttribute("open", "");
    }
    for (const details of old.querySelectorAll("details[open][id]")) {
      fresh.querySelector(`#${details.id}`)?.setAttribute("open", "");
    }
  };

  let timer;
  const refresh = async () => {
    clearTimeout(timer);
    timer = setTimeout(refresh, 1000 * live().dataset.every);
    if (document.hidden) return;
    const response = await fetch(live().dataset.refresh).catch(() => null);
    if ([401, 404].includes(response?.status)) clearTimeout(timer);
    const text = response?.ok ? await response.text().catch(() => "") : "";
    const fresh = new DOMParser().parseFromString(text, "text/html").querySelector("[data-refresh]");
    if (!fresh || version(fresh) === shown) return;
    shown = version(fresh);
    carryOver(live(), fresh);
    live().replaceWith(fresh);
    fresh.querySelector("[autofocus]")?.focus({ preventScroll: true });
  };
  timer = setTimeout(refresh, 1000 * live().dataset.every);
  document.addEventListener("visibilitychange", refresh);
}
