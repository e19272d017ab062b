// The page's controls, and what it shows.

const MOST_ROWS = 120;
const MOST_EVENTS = 8;

function readSite() {
  const site = JSON.parse(one("#site").textContent);
  const configOf = (row) => Object.fromEntries(row.map((value, place) => [site.keys[place], value]));
  site.configs = new Map(site.rows.map(configOf).map((config) => [config.node_id, config]));
  return site;
}

/** Control characters are spelt out, so that no id can reorder the page. */
function visible(text) {
  const spelt = (char) => `\\u${char.codePointAt(0).toString(16).padStart(4, "0")}`;
  return text.replace(/(?![\u200c\u200d])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, spelt);
}

function show(selector, text) {
  const target = one(selector);
  if (target.textContent !== visible(text)) target.textContent = visible(text);
}

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: visible(text), className });
}

const troubleText = (error) => `${error.message}. ${error.remedy ?? ""}`;

function addEvent(text, className) {
  one("#events").prepend(element("li", text, className));
  one("#events").children[MOST_EVENTS]?.remove();
  showProgress();
}

const view = {
  prompt: (text) => show("#prompt", text),
  waiting: (error) => show("#prompt", `Waiting: ${troubleText(error)}`),
  done: (nodeId, outcome) => addEvent(`Node ${nodeId}: ${outcome}.`, "success"),
  complain: (error) => addEvent(`${error instanceof RefusedError ? "Refused" : "Error"}: ${troubleText(error)}`, "warning"),
};
const site = readSite();
const log = new FlashLog(site, showProgress);
const walk = new Walk(site, log, view);
/** Settles when the walk that is running has ended and released its port. */
let walking = null;

function nextText() {
  const config = site.configs.get(walk.nextId);
  if (!config) return "No nodes are left to flash.";
  const layout = site.layouts[config.pack];
  const power = layout ? `pack ${config.pack} (${layout})` : "mains power";
  const scanned = walk.chosen === null ? "" : " You chose this id, so the next blank board gets it without asking. Press Stop to cancel.";
  return `Next: node ${config.node_id}, ${power}.${scanned}`;
}

function logText() {
  const unfiled = log.unfiled.length;
  const toMerge = "Press Save attempts, put the file in the bundle's folder, and run 'packplan status'.";
  if (log.folderTrouble) return `Cannot add to the flash log: ${log.folderTrouble.replace(/\.$/, "")}. ${toMerge}`;
  if (log.folder) return `Each attempt to flash a board is logged in ${log.folder.handle.name}/${LOG_NAME}.`;
  const blind = log.openedLines.length ? "" : "Until you choose the folder, this page cannot tell which nodes were flashed elsewhere. ";
  return `${blind}Each attempt to flash a board is logged in this browser. ${unfiled ? toMerge : ""}`;
}

function showProgress() {
  const states = [...site.configs.values()].map((config) => log.history.stateOf(config));
  const total = (name) => `${states.filter((state) => state === name).length.toLocaleString("en")} ${name}`;
  const damaged = log.history.damagedLines;
  show("#totals", ["flashed", "stale", "to do"].map(total).join(", "));
  show("#next", nextText());
  show("#log-state", logText() + (damaged ? ` Damaged lines of the log were skipped: ${damaged}.` : ""));
  one("#log-state").className = log.folder && !log.folderTrouble ? "" : "warning";
  one("#force").checked = walk.force;
  one("#save").disabled = !log.attempts.length;
  showNodes();
}

function showNodes() {
  const wanted = one("#find").value.trim().toLowerCase();
  const found = [...site.configs.values()].filter((config) => config.node_id.toLowerCase().includes(wanted));
  const rows = found.slice(0, MOST_ROWS).map((config) => {
    const row = document.createElement("tr");
    row.append(
      element("td", config.node_id, "id"),
      element("td", config.pack || "-"),
      element("td", log.history.stateOf(config), "state"),
      element("td", String(log.history.troubles.get(config.node_id) ?? ""), "trouble"),
    );
    return row;
  });
  one("#nodes").replaceChildren(...rows);
  show("#more", found.length > MOST_ROWS ? `The first ${MOST_ROWS} are shown. Use Find a node for the rest.` : "");
}

async function walkOn(port) {
  const settings = { baud: one("#baud").valueAsNumber, dtr: one("#dtr").checked, rts: one("#rts").checked };
  const line = new SerialLine(port, settings);
  one("#stop").disabled = false;
  one("#settings").disabled = true;
  one("#label").focus();
  view.prompt("Connect a board.");
  try {
    await walk.run(new Flasher(site, log, line, one("#timeout").valueAsNumber));
  } catch (error) {
    view.complain(error);
  }
  await line.close();
  one("#stop").disabled = true;
  one("#settings").disabled = false;
  view.prompt("Stopped. The port is free. To flash a node again, type or scan its id and press Choose port.");
}

async function choosePort() {
  if (!one("#baud").checkValidity() || !one("#timeout").checkValidity()) {
    throw new Trouble("the baud rate or the timeout is not valid", "Correct it under Settings.");
  }
  const port = await navigator.serial.requestPort().catch((error) => {
    if (error.name !== "NotFoundError") throw error;
    throw new Trouble(
      "no port was chosen",
      "If yours was not listed, plug it in with a cable that carries data, and install the adapter's driver.",
    );
  });
  walk.stop();
  await walking;
  walking = walkOn(port);
}

async function chooseFolder() {
  const handle = await showDirectoryPicker({ mode: "readwrite" }).catch((error) => {
    if (error.name !== "AbortError") throw error;
  });
  if (handle) await log.useFolder(handle);
}

function saveAttempts() {
  const link = document.createElement("a");
  const lines = log.attempts.map((attempt) => `${attempt.line}\n`);
  link.href = URL.createObjectURL(new Blob(lines, { type: "application/octet-stream" }));
  link.download = `flash-log-page-${new Date().toISOString().slice(0, 19).replaceAll(":", "")}.jsonl`;
  link.click();
}

async function forgetAttempts() {
  if (!confirm("Delete this site's attempts from this browser? You will lose any that are not in a saved file or in the flash log.")) return;
  await log.store.clear();
  await log.refresh();
}

function takeLabel(event) {
  event.preventDefault();
  const typed = one("#label").value;
  one("#label").value = "";
  walk.enter(typed);
}

/** A scanner ends with Enter, so the focus must not stay on the button that was last pressed. */
function on(selector, type, action) {
  one(selector).addEventListener(type, async (event) => {
    one("#label").focus();
    try {
      await action(event);
    } catch (error) {
      view.complain(error);
    }
    showProgress();
  });
}

on("#port", "click", choosePort);
on("#folder", "click", chooseFolder);
on("#open-log", "change", ({ target }) => target.files[0] && log.useFile(target.files[0]));
on("#save", "click", saveAttempts);
on("#forget", "click", forgetAttempts);
on("#scan", "submit", takeLabel);
on("#skip", "click", () => walk.skip());
on("#stop", "click", () => walk.cancel());
on("#force", "change", ({ target }) => walk.allowOverwrite(target.checked));
on("#unasked", "change", ({ target }) => (walk.confirmsBlanks = !target.checked));
one("#find").addEventListener("input", showNodes);
addEventListener("beforeunload", (event) => walk.isFlashing && event.preventDefault());

one("#no-serial").hidden = "serial" in navigator;
one("#port").disabled = !("serial" in navigator);
one("#folder").disabled = !("showDirectoryPicker" in window);
log.refresh().catch(view.complain);
