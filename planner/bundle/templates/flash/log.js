// Where attempts are kept: first in the browser, so that a closed tab loses nothing, and then in
// the bundle's folder if the page has it.

/** This site's attempts in IndexedDB, each with its `line`, and `isFiled` once a folder has it. */
class BrowserStore {
  constructor(siteId) {
    this.name = `packplan-flash-${siteId}`;
  }

  open() {
    return new Promise((resolve, reject) => {
      const request = indexedDB.open(this.name, 1);
      request.onupgradeneeded = () => request.result.createObjectStore("attempts", { keyPath: "key", autoIncrement: true });
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });
  }

  /** Gives the result of the request that `action` returns, once any change is on disk. */
  async transact(mode, action) {
    try {
      this.database ??= await this.open();
      const transaction = this.database.transaction("attempts", mode, { durability: "strict" });
      const request = action(transaction.objectStore("attempts"));
      return await new Promise((resolve, reject) => {
        transaction.oncomplete = () => resolve(request?.result);
        transaction.onabort = () => reject(transaction.error);
      });
    } catch (error) {
      throw new LogError(
        `the browser cannot keep this page's attempts: ${error?.message}`,
        "Free some space, allow sites to save data in the browser's settings, and reload the page.",
      );
    }
  }

  all() {
    return this.transact("readonly", (store) => store.getAll());
  }

  put(attempts) {
    return this.transact("readwrite", (store) => attempts.forEach((attempt) => store.put(attempt)));
  }

  clear() {
    return this.transact("readwrite", (store) => store.clear());
  }
}

class FlashLog {
  folder = null;
  /** The lines of a log that the user opened, for want of the folder. */
  openedLines = [];
  history = new FlashHistory([]);
  attempts = [];
  /** Why the folder could not be written, if the last try failed. */
  folderTrouble = null;

  constructor(site, onChange) {
    this.site = site;
    this.store = new BrowserStore(site.id);
    this.onChange = onChange;
  }

  get unfiled() {
    return this.attempts.filter((attempt) => !attempt.isFiled);
  }

  async useFolder(handle) {
    const folder = new BundleFolder(handle, this.site);
    await folder.verify();
    this.folder = folder;
    await this.refresh();
  }

  async useFile(file) {
    const lines = logLines(await utf8Text(file));
    if (!lines.some((line) => parseLogLine(line)?.config.site_id === this.site.id)) {
      throw new LogError(`${file.name} holds no attempt for this site`, `Open the bundle's ${LOG_NAME}.`);
    }
    this.openedLines = lines;
    await this.refresh();
  }

  /** The attempt is on disk before this returns. */
  async append(config, outcome, port, details = {}) {
    await this.store.put([{ line: logLine(config, outcome, port, details), isFiled: false }]);
    await this.refresh();
  }

  /** Takes in what other tabs and packplan have logged, and gives the folder what it lacks. */
  async refresh() {
    this.attempts = await this.store.all();
    const known = this.folder ? await this.folder.lines() : this.openedLines;
    const own = this.folder ? this.unfiled : this.attempts;
    this.history = new FlashHistory(known.concat(own.map((attempt) => attempt.line)));
    if (this.folder && own.length) await this.file(own, new Set(known));
    this.onChange();
  }

  async file(attempts, knownLines) {
    const lines = attempts.map((attempt) => attempt.line).filter((line) => !knownLines.has(line));
    try {
      if (lines.length) await this.folder.append(lines);
      this.folderTrouble = null;
    } catch (error) {
      this.folderTrouble = error.message;
      return;
    }
    for (const attempt of attempts) attempt.isFiled = true;
    await this.store.put(attempts);
  }
}
