// This page comes back with a token in its address only if that token was wrong.

document.querySelector("#wrong").hidden = !new URLSearchParams(location.search).has("token");
history.replaceState(null, "", location.pathname);
