// Asks for a login when the node wants one, shows who is logged in, and warns of a page that is open to all.

const ASK_MS = 2000;
const TIMEOUT_MS = 10000;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const name = element("input", { name: "name", autocomplete: "username", autocapitalize: "none", required: true });
const password = element("input", { name: "password", type: "password", autocomplete: "current-password", required: true });
const refusal = element("p", { role: "alert" });
const form = element(
  "form",
  { onsubmit: logIn },
  element("strong", {}, "RASBS dispatch"),
  element("p", {}, "No alarm is shown here until you log in."),
  element("label", {}, "Name", name),
  element("label", {}, "Password", password),
  refusal,
  element("button", { className: "primary" }, "Log in"),
);
const dialog = element("dialog", { id: "login", oncancel: (event) => event.preventDefault() }, form);
const warning = element("p", { id: "exposed", role: "alert", hidden: true });
const who = element("span");
const leave = element("button", { type: "button", hidden: true, onclick: logOut }, "Log out");
document.body.append(dialog);
document.querySelector("body > header").after(warning);
document.getElementById("account").append(who, leave);

async function ask(path, body) {
  const post = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  return (await fetch(path, { ...post, signal: AbortSignal.timeout(TIMEOUT_MS) })).json();
}

async function logIn(event) {
  event.preventDefault();
  const silence = { error: "The dispatch node does not answer." };
  const answer = await ask("login", { name: name.value, password: password.value }).catch(() => silence);
  refusal.textContent = answer.error ?? "";
  password.value = "";
  await refresh();
}

async function logOut() {
  await ask("logout", {});
  location.reload();
}

async function refresh() {
  const account = await ask("account.json").catch(() => undefined); // page.js says when the node is gone
  if (account?.logins === undefined) return;
  const { logins, user } = account;
  warning.textContent = account.warning;
  warning.hidden = !account.warning;
  who.textContent = user ? `${user.name} (${user.role})` : "";
  leave.hidden = !user;
  document.body.classList.toggle("viewer", logins && user?.role !== "operator");
  if (!logins || user) dialog.close();
  else if (!dialog.open) dialog.showModal();
}

setInterval(refresh, ASK_MS);
refresh();
