// Why no node answered, judged from what was heard instead, as in deploy/line/no_answer.py.

const ESP32_BOOT_MODE = /boot:0x\w+ \(?\w+|waiting for download|wait \w+ download/g;
const LAST_BYTES = 200;
const MOST_UNDECODABLE = 0.1;
// A read starts with Ctrl-E, which takes the prompt into paste mode, where it echoes.
const PYTHON_PROMPT = /(?:^|\n)>>> |paste mode; Ctrl-C/;
const FEWEST_ALIKE = 3;
const RAW_CONSOLE =
  "Make the firmware pass bytes unchanged: putchar_raw on a Pico, and uart_read_bytes and " +
  "uart_write_bytes in ESP-IDF. See 'Consoles' in docs/flashing.md.";

/** Noise spoils each copy of a reply in another way, and a console spoils them all alike. */
function isDamagedAlike(heard, replyStart) {
  const [, ...rests] = String.fromCharCode(...heard).split(String.fromCharCode(...replyStart));
  const copies = rests.map((rest) => rest.split("\0")[0]);
  return copies.some((copy) => copies.filter((other) => other === copy).length >= FEWEST_ALIKE);
}

function damagedReplies({ name }) {
  return new DeviceError(`the node on ${name} answers, but its console changes or drops bytes of every reply`, RAW_CONSOLE);
}

function damagedWrite({ name }) {
  return new DeviceError(
    `the console of the node on ${name} turns each CR that it receives into LF, and this record ` +
      "cannot be sent without that byte; nothing was written",
    RAW_CONSOLE,
  );
}

function explainNoAnswer({ name, baud }, heard, echoed, timeoutS) {
  if (PYTHON_PROMPT.test(new TextDecoder().decode(heard))) {
    return new NoAnswerError(
      `the board on ${name} is at MicroPython's prompt, so main.py is not running`,
      "Copy packplan.py and main.py to the board, disconnect any pin that makes it skip main.py, and " +
        "reset it. If the prompt comes back, use a serial monitor to see the error that stopped main.py.",
    );
  }
  if (echoed) {
    return new NoAnswerError(
      `${name} only echoes what is sent`,
      "Check that TX is not wired to RX, and that the firmware runs the node library. " +
        "MicroPython's prompt also echoes: reset such a board to start main.py.",
    );
  }
  if (!heard.length) {
    return new NoAnswerError(
      `${name} is silent: nothing came in ${timeoutS} s`,
      "Check the board's power, that TX and RX are crossed, and that its firmware runs the node " +
        "library. DTR or RTS holds some boards in reset, so try turning both off under Settings. " +
        "Other boards need both on. For a slow or sleeping node, raise the timeout. " +
        "On an ESP32's own USB port, build with 'USB CDC On Boot' enabled.",
    );
  }
  const bootMode = new TextDecoder().decode(heard).match(ESP32_BOOT_MODE)?.at(-1) ?? "";
  if (/download/i.test(bootMode)) {
    return new NoAnswerError(
      `the ESP32 on ${name} is in download mode, so its firmware is not running`,
      "Let go of its BOOT button or pin, and press EN or RST. If opening the port puts it there, " +
        "turn DTR and RTS off under Settings.",
    );
  }
  const text = new TextDecoder().decode(heard.slice(-LAST_BYTES));
  const undecodable = text.split("\ufffd").length - 1;
  if (!text.includes("\0") && undecodable <= MOST_UNDECODABLE * text.length) {
    const lastLine = text.trim().split(/[\r\n]/).at(-1).slice(-60);
    return new NoAnswerError(
      `the device on ${name} prints ${JSON.stringify(lastLine)}, but does not answer`,
      "Check that it is the right port, that the board's RX is wired, and that its firmware " +
        "passes received bytes to packplan_feed. If the firmware checks the port only now and then, " +
        "raise the timeout.",
    );
  }
  return new NoAnswerError(
    `only garbled bytes came from ${name} at ${baud} baud`,
    "Check the baud rate and the ground wire, and close any other program that uses the port.",
  );
}
