// Asking a node what it holds and giving it a record, as in deploy/line/session.py.
// A board is what a node says of itself: its config or null, the config's source, and its tag.

const PROTOCOL = 1;
const STATUS = { done: 0, badRequest: 1, storageFailed: 2, otherBoard: 3 };
const SOURCES = ["none", "compiled", "stored"];
const STATE_BYTES = 9;
const PROMPT_S = 0.04;
const STORING_S = 0.5;
const FEWEST_TRIES = 3;
const UPGRADE = "Plan again with a newer packplan, or rebuild the firmware with this bundle's node library.";

const sameBoard = (a, b) => Boolean(a && b) && a.tag === b.tag && sameConfig(a.config, b.config);
const writeArguments = (seenTag, config, tag) => joinBytes(toLittleEndian(seenTag), encodeBody(config, tag));

/** Every later write carries the tag, so no console may change it. */
function drawTag() {
  for (;;) {
    const tag = randomBytes(4);
    if (passesConsoles(tag)) return fromLittleEndian(tag);
  }
}

function boardChanged() {
  return new RefusedError(
    "the board changed after this page had read it, so nothing was written",
    "Leave one board connected, and try again.",
  );
}

/** What follows a reply's status. Throws unless the status is "done". */
function checkedReply(reply) {
  const [version, status] = reply;
  if (version === PROTOCOL && status === STATUS.done) return reply.slice(2);
  if (version === PROTOCOL && status === STATUS.otherBoard) throw boardChanged();
  if (version === PROTOCOL && status === STATUS.storageFailed) {
    throw new DeviceError(
      "the node's storage failed",
      "Check the board's power, and that its storage is not locked or worn out.",
    );
  }
  const Kind = version === PROTOCOL && status === STATUS.badRequest ? BadRequestError : DeviceError;
  throw new Kind(
    `the node did not understand the request: the node speaks protocol ${version}, and this page speaks protocol ${PROTOCOL}`,
    UPGRADE,
  );
}

function boardFrom(read) {
  const reply = checkedReply(read.replies[0]);
  const source = SOURCES[reply[0]];
  try {
    if (!source || reply.length < STATE_BYTES) throw new RangeError("the reply is too short, or is of an unknown kind");
    if (source === "none") return { config: null, source, tag: 0 };
    return { source, ...decodeRecord(reply.slice(STATE_BYTES)) };
  } catch (error) {
    throw new DeviceError(`the node sent a record that cannot be read: ${error.message}`, UPGRADE);
  }
}

class Session {
  hasAnswered = false;

  constructor(line, timeoutS) {
    this.line = line;
    this.timeoutS = timeoutS;
  }

  async read() {
    const request = new NodeRequest(READ);
    await new Courier(this.line, request).ask(request, this.timeoutS, this.hasAnswered);
    this.hasAnswered = true;
    return boardFrom(request);
  }

  /** Stores `config` on the board that was just read, and reads it back from storage. */
  async write(board, config) {
    const tag = board.tag || drawTag();
    const request = new NodeRequest(WRITE, writeArguments(board.tag, config, tag));
    let after;
    try {
      checkedReply(await this.deliver(request, board, tag));
      after = await this.read();
    } catch (error) {
      if (error instanceof NoAnswerError && !request.isAnswered && request.frame.includes(CR)) {
        const courier = new Courier(this.line, new NodeRequest(READ));
        if (await courier.turnsCrIntoLf(this.timeoutS)) throw damagedWrite(this.line);
      }
      throw this.explainWrite(error, config);
    }
    if (after.source !== "stored" || !sameBoard(after, { tag, config })) {
      throw new DeviceError(
        "the node accepted the record, but its storage does not hold it when read back",
        "Check the board's power and its storage callbacks, then flash it again.",
      );
    }
    return after;
  }

  explainWrite(error, config) {
    if (error instanceof NoAnswerError) {
      return new NoAnswerError(
        `the node on ${this.line.name} was read, but did not confirm the write`,
        "The node may be losing the end of the 100-byte request. Give it a receive buffer of 64 " +
          "bytes or more, and empty the buffer at each poll. Or it may restart while it stores the " +
          "record, so check its supply. If it rarely polls or wakes, raise the timeout. Then flash it again.",
      );
    }
    if (error instanceof BadRequestError && hasRoute(config)) {
      return new RefusedError(
        "this board's node library is too old to hold a planned route (record format 2); nothing was written",
        "Rebuild its firmware with this bundle's node-library, upload that, and flash again.",
      );
    }
    return error;
  }

  /** Tries the way that suits the node's lag first, then the two ways in turn. */
  async deliver(write, board, newTag) {
    const courier = new Courier(this.line, write);
    const deadlineS = nowS() + this.timeoutS;
    let inHalves = null;
    let lost = null;
    for (let tries = 0; !write.isAnswered; tries++) {
      if (tries >= FEWEST_TRIES && nowS() >= deadlineS) {
        throw lost ?? new NoAnswerError("no reply came to the write");
      }
      const read = new NodeRequest(READ);
      const lagS = await courier.ask(read, this.timeoutS, true);
      if (write.isAnswered) break;
      // The port may have been away, and boards with no tag cannot refuse another's record.
      const now = boardFrom(read);
      if (now.tag !== newTag && !sameBoard(now, board)) throw boardChanged();
      try {
        const halves = inHalves ?? lagS > PROMPT_S;
        if (halves) await courier.sendInHalves(new NodeRequest(READ), 2 * lagS + STORING_S);
        else await courier.sendWhole();
        inHalves = !halves;
        courier.hurry();
        lost = null;
      } catch (error) {
        if (!(error instanceof PortError)) throw error;
        lost = error;
      }
    }
    return write.replies[0];
  }
}
