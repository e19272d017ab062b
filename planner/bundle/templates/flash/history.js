// The lines of a flash log, and what they add up to, as in deploy/bundle/flash_log.py.

const LOG_FORMAT = 2;
const SUCCESSES = ["written", "uploaded", "up to date"];

/** A time from the log, in the form "2026-04-01 09:30 UTC". */
const readableTime = (time) => `${time.slice(0, 16).replace("T", " ")} UTC`;

/** A log's lines, with any system's line endings. */
const logLines = (text) => text.split(/\r\n?|\n/);

/** A new line. Its `entry` names it, so that it counts once however often it is merged. */
function logLine(config, outcome, port, details) {
  const entry = {
    format: hasRoute(config) ? 2 : 1,
    time: `${new Date().toISOString().slice(0, 19)}+00:00`,
    node_id: config.node_id,
    outcome,
    port,
    ...details,
    entry: toHex(randomBytes(12)),
    config,
  };
  // Spaced as packplan writes it, since a replan finds each line's time by its text.
  return JSON.stringify(entry, null, 1).replace(/,\n */g, ", ").replace(/\n */g, "");
}

/** A line's entry, or null if it is damaged. */
function parseLogLine(line) {
  let entry;
  try {
    entry = JSON.parse(line);
  } catch {
    return null;
  }
  if (entry?.format > LOG_FORMAT) {
    throw new LogError("this flash log was written by a newer packplan", "Plan again with that release.");
  }
  const hasConfig = PLAIN_KEYS.every((key) => entry?.config?.[key] !== undefined);
  if (!hasConfig || !entry.outcome || typeof entry.time !== "string") return null;
  return SUCCESSES.includes(entry.outcome) && entry.board === undefined ? null : entry;
}

class FlashHistory {
  /** By node, the entry of the board last seen to hold its id. */
  holders = new Map();
  /** By node, why its latest attempt did not succeed. */
  troubles = new Map();
  idsByTag = new Map();
  names = new Set();
  damagedLines = 0;

  constructor(lines) {
    const entries = [];
    for (const line of lines.filter((text) => text.trim())) {
      const entry = parseLogLine(line);
      if (!entry) this.damagedLines++;
      if (!entry || this.names.has(entry.entry)) continue;
      // A page's line may reach the log late, so it takes its place by its time.
      let place = entries.length;
      while (entry.entry && place > 0 && entries[place - 1].time > entry.time) place--;
      entries.splice(place, 0, entry);
      if (entry.entry) this.names.add(entry.entry);
    }
    for (const entry of entries) this.take(entry);
  }

  take(entry) {
    const nodeId = entry.config.node_id;
    // A board forced over to a new id no longer stands for its old one.
    const former = this.holders.get(entry.was);
    if (former && [0, entry.board].includes(former.board)) this.holders.delete(entry.was);
    if (!SUCCESSES.includes(entry.outcome)) {
      this.troubles.set(nodeId, entry.cause ?? "the last attempt was cut short");
      return;
    }
    const lastId = this.idsByTag.get(entry.board);
    if (this.holders.get(lastId)?.board === entry.board) this.holders.delete(lastId);
    if (entry.board) this.idsByTag.set(entry.board, nodeId);
    this.holders.set(nodeId, entry);
    this.troubles.delete(nodeId);
  }

  stateOf(config) {
    const holder = this.holders.get(config.node_id);
    if (!holder) return "to do";
    return sameConfig(holder.config, config) ? "flashed" : "stale";
  }
}
