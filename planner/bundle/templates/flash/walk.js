// Walking through a site with one adapter, a board at a time, as in deploy/flashing/walk.py.

const LOOK_PAUSE_S = 0.05;
const MOST_FAILURES = 3;
const LABEL_PREFIX = "packplan:";

/** The id in a label's QR code. See deploy/flashing/qr_code.py. */
function idFromLabel(code) {
  if (!code.startsWith(LABEL_PREFIX)) return code;
  try {
    return decodeURIComponent(code.slice(LABEL_PREFIX.length));
  } catch {
    return code;
  }
}

class Walk {
  skipped = new Set();
  /** The id that was typed or scanned. */
  chosen = null;
  /** The board that was last dealt with. */
  handled = null;
  /** The board that the user has been asked about. Enter confirms only that one. */
  offered = null;
  entered = false;
  /** Whether the next board may be overwritten. It holds for one board. */
  force = false;
  /** Whether a blank board waits for Enter or a scan, so that it cannot take the wrong id. */
  confirmsBlanks = true;
  isStopping = false;
  isFlashing = false;
  hasInput = false;

  constructor(site, log, view) {
    this.site = site;
    this.log = log;
    this.view = view;
  }

  /** The node that a blank board would become. Nodes that have no board yet come first. */
  get nextId() {
    if (this.chosen !== null) return this.chosen;
    for (const state of ["to do", "stale"]) {
      for (const [nodeId, config] of this.site.configs) {
        if (this.log.history.stateOf(config) === state && !this.skipped.has(nodeId)) return nodeId;
      }
    }
    return null;
  }

  /** Takes a typed or scanned line. An empty one confirms the board on offer. */
  enter(typed) {
    if (typed.trim()) {
      const nodeId = [typed, typed.trim(), idFromLabel(typed.trim())].find((id) => this.site.configs.has(id));
      if (nodeId === undefined) {
        throw new Trouble(`there is no node '${typed}' in ${this.site.name}`, "The table below lists the nodes.");
      }
      this.chosen = nodeId;
    } else {
      this.entered = Boolean(this.offered);
    }
    this.hasInput = true;
  }

  skip() {
    if (this.isFlashing) return;
    this.skipped.add(this.nextId);
    this.chosen = null;
    this.withdrawOffer();
    this.hasInput = true;
  }

  allowOverwrite(force) {
    this.force = force;
    if (force) this.handled = null;
  }

  stop() {
    this.isStopping = true;
    this.hasInput = true;
  }

  /** Stops, and forgets a scanned id, which must not go to whichever board comes after a break. */
  cancel() {
    this.chosen = null;
    this.stop();
  }

  /** Runs until it is stopped or no node waits. The log holds the progress, so a new walk resumes. */
  async run(flasher) {
    this.isStopping = false;
    this.handled = null;
    this.failures = 0;
    this.withdrawOffer();
    await this.log.refresh();
    while (!this.isStopping && this.nextId !== null) {
      const board = await this.lookForNewBoard(flasher);
      if (board && !this.isStopping && this.nextId !== null) await this.dealWith(board, flasher);
      await sleep(LOOK_PAUSE_S);
    }
  }

  /** The board on the line, unless it is the one that was last dealt with. */
  async lookForNewBoard({ line, session }) {
    this.hasInput = false;
    line.isCalledAway = () => this.hasInput;
    let board;
    try {
      await line.send([]);
      board = await new Session(line, session.timeoutS).read();
    } catch (error) {
      if (error instanceof CalledAway) return null;
      if (!(error instanceof NoAnswerError || error instanceof PortError)) throw error;
      // Waiting goes on, since a port can come with its board.
      this.withdrawOffer();
      this.view.waiting(error);
      return null;
    } finally {
      line.isCalledAway = () => false;
    }
    if (!sameBoard(board, this.offered)) this.withdrawOffer();
    if (!sameBoard(board, this.handled)) return board;
    this.view.prompt("The same board is still connected. Connect the next one.");
    return null;
  }

  withdrawOffer() {
    this.offered = null;
    this.entered = false;
  }

  /** The node to flash now, or null to go on waiting for the board's id. */
  nodeFor({ config: held }) {
    const chosen = this.entered ? this.nextId : this.chosen;
    if (chosen !== null && this.force) return chosen;
    if (held?.site_id === this.site.id && this.site.configs.has(held.node_id)) return held.node_id;
    if (chosen !== null) return chosen;
    // Without force, a board that holds another record is refused, so it need not be confirmed.
    const willBeRefused = held && !this.force;
    return willBeRefused || !this.confirmsBlanks ? this.nextId : null;
  }

  async dealWith(board, flasher) {
    const nodeId = this.nodeFor(board);
    if (nodeId === null) {
      this.offered = board;
      this.view.prompt(`Board found. Press Enter to make it ${this.nextId}, or type or scan its id.`);
      return;
    }
    const force = this.force;
    this.force = false;
    this.withdrawOffer();
    this.isFlashing = true;
    this.view.prompt(`Flashing node ${nodeId}. Leave it connected.`);
    try {
      const flashed = await flasher.flash(nodeId, force);
      this.failures = 0;
      this.handled = flashed.board;
      if (this.chosen === nodeId) this.chosen = null;
      this.view.done(nodeId, flashed.outcome);
    } catch (error) {
      this.recover(error, board);
      this.view.complain(error);
    } finally {
      this.isFlashing = false;
    }
  }

  /** Makes ready to go on after a failed attempt, or throws its error to end the walk. */
  recover(error, board) {
    if (!(error instanceof DeviceError)) throw error;
    const isRefusal = error instanceof RefusedError;
    if (isRefusal && board.config) {
      this.handled = board;
    } else if (this.confirmsBlanks) {
      this.chosen = null;
      this.handled = board.config ? board : null;
    } else if (isRefusal || ++this.failures >= MOST_FAILURES) {
      throw error;
    }
  }
}
