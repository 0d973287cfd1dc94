// Everything that comes from the site goes in through add(), as text.
const statusEveryMs = 2000;
const periodEveryMs = 30000;
const patienceMs = 5000;
const tones = { automatic: "good", fallback: "bad", stopped: "bad", stalled: "bad" };
const byId = (id) => document.getElementById(id);
const kw = (value) => (value == null ? "no reading" : `${Math.abs(value).toFixed(1)} kW`);
let heardAt = new Date();
let lastState, shown;

function emptied(id) {
  byId(id).replaceChildren();
  return byId(id);
}

async function ask(path) {
  const answer = await fetch(path, { signal: AbortSignal.timeout(patienceMs) });
  if (!answer.ok) throw new Error(await answer.text());
  return answer.json();
}

function tile(parent, title, value, ...notes) {
  const box = add(parent, "div");
  if (title) add(box, "span", {}, title);
  add(box, "b", {}, value);
  for (const note of notes.filter(Boolean)) add(box, "span", { class: note.tone ?? "" }, note.text ?? note);
}

function direction(powerKw, positive, negative) {
  if (powerKw == null || Math.abs(powerKw) < 0.05) return null;
  return powerKw > 0 ? positive : negative;
}

function deviceNotes(device) {
  const isBattery = device.role === "battery";
  const sent = isBattery ? `told to ${direction(device.setpoint_kw, "charge at", "discharge at") ?? "hold"}` : "limited to";
  return [
    isBattery && direction(device.power_kw, "charging", "discharging"),
    device.soc_pct != null && `${device.soc_pct.toFixed(1)} % full`,
    device.setpoint_kw != null && `${sent} ${kw(device.setpoint_kw)}`,
    device.bound_by_text && { tone: "warn", text: `bound by ${device.bound_by_text}` },
    device.fault && { tone: "bad", text: device.fault },
  ];
}

function showPowers(status) {
  const powers = emptied("powers");
  if (!status.devices) return;
  if (!status.agent) {
    const plan = status.plan_kw != null && `plan ${status.plan_kw.toFixed(1)} kW`;
    const limit = status.limit && { tone: "warn", text: `limit ${status.limit.name}: ${status.limit.text}` };
    tile(powers, "Grid", kw(status.grid_kw), direction(status.grid_kw, "importing", "exporting"), plan, limit);
    tile(powers, "Load", status.load_kw == null ? "not known" : `${status.load_kw.toFixed(1)} kW`);
  }
  for (const device of status.devices.filter((each) => ["battery", "pv", "load"].includes(each.role))) {
    const role = device.role === "pv" ? "PV" : device.role;
    tile(powers, `${device.name} (${role})`, kw(device.power_kw), ...deviceNotes(device));
  }
  const bill = status.bill;
  if (!bill) return;
  const estimate = bill.price_is_estimated && { tone: "warn", text: "an estimate" };
  tile(powers, "Import, per kWh", bill.import_per_kwh.toFixed(3), `export ${bill.export_per_kwh.toFixed(3)}`, estimate);
  tile(powers, "Cost of the period", bill.cost.toFixed(2), `saved ${bill.saving.toFixed(2)}`, `peak of whole quarters ${kw(bill.peak_kw)}`);
}

function showStatus(status) {
  const state = emptied("state");
  state.className = tones[status.state] ?? "warn";
  add(state, "b", {}, status.state);
  add(state, "p", {}, status.reason);
  if (status.mend) add(state, "p", { class: "mend" }, status.mend);
  const alarms = emptied("alarms");
  for (const alarm of status.alarm_details ?? []) {
    const item = add(alarms, "li");
    add(item, "code", {}, alarm.name);
    add(item, "p", {}, alarm.cause);
    add(item, "p", { class: "mend" }, `${alarm.mend}.`);
  }
  showPowers(status);
  document.title = `${status.state}: ${document.querySelector("h1").textContent}`;
}

async function followStatus() {
  try {
    const status = await ask("status");
    showStatus(status);
    heardAt = new Date();
    byId("updated").textContent = `Updated at ${heardAt.toLocaleTimeString([], { timeZoneName: "short" })}`;
    byId("stale").hidden = true;
    if (lastState && status.state !== lastState) refreshPeriod();
    lastState = status.state;
  } catch {
    byId("stale").hidden = false;
    byId("stale").textContent = `Stale: no answer since ${heardAt.toLocaleString()}. What you see is from then. `
      + "Check the network or the tunnel, and on the controller: systemctl status edge";
    document.title = `stale: ${document.querySelector("h1").textContent}`;
  }
  setTimeout(followStatus, statusEveryMs);
}

function showTable(title, headings, rows, style = "") {
  const box = add(byId("tables"), "div");
  add(box, "h2", {}, title);
  const table = add(box, "table", { class: style });
  const head = add(table, "tr");
  for (const heading of headings) add(head, "th", {}, heading);
  for (const cells of rows) {
    const row = add(table, "tr");
    for (const text of cells) {
      const isDay = /^\d{4}-\d\d-\d\d$/.test(text);
      if (isDay) add(add(row, "td"), "a", { href: `#${text}` }, text);
      else add(row, "td", {}, text);
    }
  }
}

function showPeriod(period) {
  shown = period;
  byId("period").textContent = period.at === period.today ? "Today and ahead" : period.at;
  byId("later").disabled = period.at >= period.today.slice(0, period.at.length);
  byId("date").max = period.today;
  byId("date").value = period.at.length > 7 ? period.at : "";
  const totals = emptied("totals");
  for (const [value, label] of period.headlines) tile(totals, "", value, label);
  const why = period.today.startsWith(period.at) ? "No interval has ended yet." : "Nothing was recorded.";
  if (!period.headlines.length) add(totals, "p", { class: "hint" }, why);
  showCharts(period);
  emptied("tables");
  for (const table of period.tables.filter((each) => each.rows.length)) showTable(table.title, table.headings, table.rows);
  if (period.events.length) showTable("Events", [], period.events.reverse(), "events");
}

async function loadPeriod() {
  const at = location.hash.slice(1);
  try {
    const period = await ask(`period?at=${encodeURIComponent(at)}`);
    if (at === location.hash.slice(1)) showPeriod(period);
  } catch (error) {
    add(emptied("totals"), "p", { class: "hint" }, `The history cannot be shown: ${error.message}`);
    if (at !== (shown?.at === shown?.today ? "" : shown?.at)) showCharts({ times: [] });
  }
}

// A chart that someone has zoomed into is left alone, and so is a period that has ended.
function refreshPeriod() {
  const isRunning = !shown || shown.today.startsWith(shown.at);
  if (isRunning && view === whole && !document.hidden) loadPeriod();
}

function move(steps) {
  if (!shown) return;
  const date = new Date(shown.at);
  if (shown.at.length > 7) date.setUTCDate(date.getUTCDate() + steps);
  else date.setUTCMonth(date.getUTCMonth() + steps);
  location.hash = date.toISOString().slice(0, shown.at.length);
}

byId("earlier").onclick = () => move(-1);
byId("later").onclick = () => move(1);
byId("today").onclick = () => (location.hash = "");
byId("month").onclick = () => shown && (location.hash = shown.at.slice(0, 7));
byId("date").onchange = (event) => (location.hash = event.target.value);
addEventListener("hashchange", loadPeriod);
addEventListener("visibilitychange", refreshPeriod);
setInterval(refreshPeriod, periodEveryMs);
followStatus();
loadPeriod();
