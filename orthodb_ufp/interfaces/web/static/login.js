// The link that `ufp serve` prints signs you in. Its token is after the #, which reaches no log.
"use strict";

function signInByLink() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!token) return;
  history.replaceState(null, "", location.pathname + location.search);
  const form = document.querySelector("#token").form;
  form.elements.token.value = token;
  form.elements.curator.disabled = true;
  form.submit();
}

window.addEventListener("hashchange", signInByLink);
signInByLink();
