// Moves a run's progress bar, and reloads the page when the run's status changes.
"use strict";

document.querySelectorAll("progress[data-run]").forEach(async (bar) => {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, 700));
    try {
      const run = await api("GET", `/runs/${bar.dataset.run}`);
      if (run.status !== bar.dataset.status) return location.reload();
      bar.value = run.progress;
      document.getElementById("alert").hidden = true;
    } catch (error) {
      showError(error);
      if (error.status === 404) return;
    }
  }
});
