// Calls to the service, for every page.
"use strict";

// `detail` is the API's list of { field, cause }.
class Refusal extends Error {
  constructor(detail, status) {
    super(detail.map(({ field, cause }) => (field ? `${field}: ${cause}` : cause)).join("\n"));
    Object.assign(this, { detail, status });
  }
}

async function send(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Refusal([{ field: "", cause: "The service does not answer. Check that it is running." }]);
  });
  const answer = await response.json().catch(() => null);
  if (response.ok) return answer;
  if (response.status === 401 && !options.headers?.Authorization) location.reload(); // to the sign-in form
  throw new Refusal(answer?.detail ?? [{ field: "", cause: `The service answered ${response.status}.` }], response.status);
}

// For example: await api("POST", "/runs", { scenario })
function api(method, path, body) {
  const content = body === undefined ? {} : { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  return send(`/api/v1${path}`, { method, ...content });
}

function showError(error) {
  const alert = Object.assign(document.getElementById("alert"), { textContent: error.message, hidden: false });
  alert.scrollIntoView({ block: "nearest" });
}

// <button data-method="POST" data-url="/api/v1/…"> asks data-confirm, if given, makes the call,
// and then goes to data-then or reloads.
document.addEventListener("click", async ({ target }) => {
  const button = target.closest("button[data-url]");
  if (!button) return;
  const { method, url, confirm: question, then } = button.dataset;
  if (question && !confirm(question)) return;
  button.disabled = true;
  try {
    await send(url, { method });
    if (then) location.assign(then);
    else location.reload();
  } catch (error) {
    showError(error);
    button.disabled = false;
  }
});
