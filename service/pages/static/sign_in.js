"use strict";

document.getElementById("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  const headers = { Authorization: `Bearer ${document.getElementById("token").value.trim()}` };
  send("/session", { method: "POST", headers }).then(() => location.replace(event.target.dataset.then), showError);
});
