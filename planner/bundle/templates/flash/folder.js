// The bundle's folder, through the browser's directory picker.

const LOG_NAME = "flash-log.jsonl";
const SAVED_LOG_NAME = /^flash-log-page-.*\.jsonl$/;
const MOST_APPEND_TRIES = 5;

/** New lines are added in UTF-8, so a log in UTF-16 would become a mixture. It is refused. */
async function utf8Text(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  if (["fffe", "feff"].includes(toHex(bytes.slice(0, 2)))) {
    throw new LogError(`${file.name} was saved as UTF-16`, "Open it in a text editor, and save it as UTF-8.");
  }
  return new TextDecoder().decode(bytes);
}

class BundleFolder {
  constructor(handle, site) {
    this.handle = handle;
    this.site = site;
  }

  /** The text of a file, which is empty if there is none. */
  async text(name) {
    try {
      const file = await (await this.handle.getFileHandle(name)).getFile();
      return await utf8Text(file);
    } catch (error) {
      if (error instanceof LogError) throw error;
      if (error.name === "NotFoundError") return "";
      throw new LogError(`cannot read ${name}: ${error.message}`, "Choose the bundle's folder again.");
    }
  }

  /** Throws unless the folder holds the very records that this page does. */
  async verify() {
    const records = await this.text("flash.json");
    if (!records) {
      throw new LogError(`${this.handle.name} is not a bundle`, "Choose the folder that holds this page.");
    }
    // git or an editor may have changed the line endings. Reading has dropped any byte-order mark.
    const digest = await crypto.subtle.digest("SHA-256", toUtf8(records.replaceAll("\r\n", "\n")));
    if (toHex(new Uint8Array(digest)) !== this.site.checksum) {
      throw new LogError(
        `${this.handle.name} holds a different plan from this page, or its flash.json was edited`,
        "Choose the folder that holds this page. If you have planned again since opening it, reload the page.",
      );
    }
  }

  /** The log's lines, and then this site's lines in the saved files beside it. */
  async lines() {
    const savedNames = [];
    for await (const name of this.handle.keys()) if (SAVED_LOG_NAME.test(name)) savedNames.push(name);
    const texts = await Promise.all(savedNames.sort().map((name) => this.text(name)));
    const saved = texts.flatMap(logLines).filter((line) => {
      const entry = parseLogLine(line);
      return entry?.entry && entry.config.site_id === this.site.id;
    });
    return logLines(await this.text(LOG_NAME)).concat(saved);
  }

  /** A browser writes a copy and swaps it in, so this starts again if the log grew meanwhile. */
  async append(lines) {
    const handle = await this.handle.getFileHandle(LOG_NAME, { create: true });
    for (let tries = 0; tries < MOST_APPEND_TRIES; tries++) {
      const before = await handle.getFile();
      const isCutShort = !["", "\n"].includes(await before.slice(-1).text());
      const data = `${isCutShort ? "\n" : ""}${lines.join("\n")}\n`;
      const copy = await handle.createWritable({ keepExistingData: true });
      await copy.write({ type: "write", position: before.size, data });
      if ((await handle.getFile()).size === before.size) return copy.close();
      await copy.abort();
    }
    throw new Error("another program keeps writing to it");
  }
}
