// The form that adds a schedule.
"use strict";

(() => {
  const form = document.getElementById("new-schedule");
  const alert = form.querySelector(".error");
  form.elements.timezone.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
  form.querySelector("datalist").append(...Intl.supportedValuesOf("timeZone").map((zone) => new Option(zone)));

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const typed = [...new FormData(form)].map(([name, value]) => [name, value.trim() || null]);
    const { start, duration, horizon, warm_up, ...schedule } = Object.fromEntries(typed);
    if (horizon || warm_up) schedule.forecast = { horizon: horizon ?? undefined, warm_up: warm_up ?? undefined };
    try {
      const { name } = await api("POST", "/schedules", { ...schedule, window: { start, duration } });
      location.assign(`/schedules/${encodeURIComponent(name)}`);
    } catch (error) {
      Object.assign(alert, { textContent: error.message, hidden: false });
      const faulty = error.detail.map(({ field }) => field.replace(/^(window|forecast)\./, ""));
      for (const input of form.elements) input.ariaInvalid = Boolean(input.name) && faulty.includes(input.name);
      form.querySelector("[aria-invalid=true]")?.focus();
    }
  });
})();
