// Flashing one node: identify, compare, write, read back, and log, as in deploy/flashing/flasher.py.

class Flasher {
  constructor(site, log, line, timeoutS) {
    this.site = site;
    this.log = log;
    this.line = line;
    this.session = new Session(line, timeoutS);
  }

  /** Returns the outcome, and the board as it is now. */
  async flash(nodeId, force) {
    const config = this.site.configs.get(nodeId);
    const port = this.line.name;
    await this.log.folder?.verify();
    // Logged first, so that a closed tab leaves a trace, and a log that cannot be kept stops us.
    await this.log.append(config, "started", port);
    let before;
    let board;
    try {
      before = await this.session.read();
      if (!force) this.check(before, config);
      board = sameConfig(before.config, config) ? before : await this.session.write(before, config);
    } catch (error) {
      const outcome = error instanceof RefusedError ? "refused" : "failed";
      await this.log.append(config, outcome, port, { cause: error.message });
      throw error;
    }
    const outcome = board === before ? "up to date" : "written";
    const was = before.config?.site_id === config.site_id ? before.config.node_id : null;
    await this.log.append(config, outcome, port, { board: board.tag, was });
    return { outcome, board };
  }

  check(board, config) {
    const held = board.config;
    const override = "or tick Overwrite.";
    if (held && held.site_id !== config.site_id) {
      throw new RefusedError(
        `this board is node ${held.node_id} of another site`,
        `Connect a board of ${this.site.name}, ${override} A site that you have renamed is treated as another site.`,
      );
    }
    if (held && held.node_id !== config.node_id) {
      throw new RefusedError(`this board is node ${held.node_id}, not ${config.node_id}`, `Connect the right board, ${override}`);
    }
    const holder = this.log.history.holders.get(config.node_id);
    if (holder && (!held || ![0, board.tag].includes(holder.board))) {
      throw new RefusedError(
        `node ${config.node_id} was already flashed onto another board, on ${readableTime(holder.time)}`,
        "Connect the board that was flashed then. If it has been replaced or erased, tick Overwrite.",
      );
    }
  }
}
