// A Documation-style card reader on an Arduino Uno, for chadbox's profile "holes-reader".
// Every input is high when true; put level shifters or inverters between them and your reader.
#include <util/crc16.h>

const uint8_t INDEX_MARK = 2;  // a pulse as each column reaches the lamps
const uint8_t ROWS[12] = {3, 4, 5, 6, 7, 8, 9, 10, 11, 12, A0, A1};  // 12, 11, 0, 1 ... 9
const uint8_t READY = A2;      // there are cards in the hopper, and the motor runs
const uint8_t CHECK = A3;      // the reader has found a fault
const uint8_t END_OF_FILE = A4;  // a push button; this one is low when pressed
const uint8_t PICK = A5;       // output: feed a card

const uint8_t COLUMNS = 80;
const unsigned long CARD_MS = 1000;
const char XON = 17, XOFF = 19;

volatile uint16_t card[COLUMNS];
volatile uint8_t columns = COLUMNS;
bool hostListening = false, jammed = false, endPressed = false, deckBegun = false;

void readColumn() {
  if (columns == COLUMNS) return;
  uint16_t holes = 0;
  for (uint8_t row = 0; row < 12; row++) holes = holes << 1 | digitalRead(ROWS[row]);
  card[columns++] = holes;
}

uint16_t sendHex(uint16_t value, int8_t digits, uint16_t crc) {
  while (digits-- > 0) {
    char digit = "0123456789ABCDEF"[value >> 4 * digits & 15];
    Serial.write(digit);
    crc = _crc_xmodem_update(crc, digit);
  }
  return crc;
}

void readCard() {
  columns = 0;
  digitalWrite(PICK, HIGH);
  for (unsigned long start = millis(); columns < COLUMNS && millis() - start < CARD_MS;)
    if (columns > 0) digitalWrite(PICK, LOW);
  digitalWrite(PICK, LOW);
  jammed = columns < COLUMNS || digitalRead(CHECK);
  if (jammed) {
    Serial.println(columns == 0 ? "!JAM pick check" : "!JAM read check");
    return;
  }
  uint16_t crc = 0;
  for (uint8_t column = 0; column < COLUMNS; column++) crc = sendHex(card[column], 3, crc);
  Serial.write('*');
  sendHex(crc, 4, 0);
  Serial.println();
  deckBegun = true;
}

void setup() {
  pinMode(PICK, OUTPUT);
  pinMode(END_OF_FILE, INPUT_PULLUP);
  attachInterrupt(digitalPinToInterrupt(INDEX_MARK), readColumn, RISING);
  Serial.begin(115200);
  Serial.println("# holes-reader");
}

void loop() {
  while (Serial.available()) {
    char heard = Serial.read();
    if (heard == XON || heard == XOFF) hostListening = heard == XON;
  }
  endPressed |= deckBegun && !digitalRead(END_OF_FILE);
  if (jammed) {
    // The operator stops the reader, puts the card back, and starts it again.
    while (digitalRead(READY) && !digitalRead(CHECK)) {}
    while (!digitalRead(READY) || digitalRead(CHECK)) {}
    jammed = false;
    Serial.println("!READY");
  } else if (digitalRead(READY)) {
    if (hostListening) readCard();
  } else if (endPressed) {
    endPressed = deckBegun = false;
    Serial.println("!END");
  }
}
