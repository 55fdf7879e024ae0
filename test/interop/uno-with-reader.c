// An Arduino Uno under simavr, wired to a card reader as firmware-sims/holes-reader expects.
// Usage: uno-with-reader SKETCH.elf JAM_AT CARD...; a card is 240 hex digits. The serial port is standard input and output.
#include <fcntl.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { INDEX_MARK = 2, FIRST_ROW = 3, A0 = 14, READY = 16, CHECK = 17, END_OF_FILE = 18 };
static avr_t *avr;
static int serial;

static void set(int pin, int level) {
  char port = pin < 8 ? 'D' : pin < A0 ? 'B' : 'C';
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(port), pin < 8 ? pin : pin < A0 ? pin - 8 : pin - A0), level);
}

static int picking(void) { return avr->data[0x28] & 0x20; }

static void transmit(avr_irq_t *irq, uint32_t value, void *unused) {
  char byte = value;
  if (write(serial, &byte, 1) != 1) exit(0);
}

static void run(int microseconds) {
  for (avr_cycle_count_t end = avr->cycle + 16 * microseconds; avr->cycle < end;) {
    int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed) exit(1);
  }
  char byte;
  int count = read(0, &byte, 1);
  if (count == 0) exit(0);
  if (count == 1) avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), byte);
}

static void idle(void) {
  run(1000);
  usleep(2000);
}

// A Documation M600 gives a pulse of 6 microseconds every 864.
static void feed(const char *digits) {
  while (!picking()) idle();
  run(2000);
  for (int column = 0; column < 80; column++) {
    unsigned holes;
    sscanf(digits + 3 * column, "%3x", &holes);
    for (int row = 0; row < 12; row++) set(row < 10 ? FIRST_ROW + row : A0 + row - 10, holes >> (11 - row) & 1);
    set(INDEX_MARK, 1);
    run(6);
    set(INDEX_MARK, 0);
    run(858);
  }
}

int main(int count, char **words) {
  // simavr talks on standard output.
  serial = dup(1);
  dup2(open("/dev/null", O_WRONLY), 1);
  fcntl(0, F_SETFL, O_NONBLOCK);
  elf_firmware_t sketch = {0};
  if (elf_read_firmware(words[1], &sketch) != 0) return 1;
  sketch.frequency = 16000000;
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &sketch);
  uint32_t flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), transmit, NULL);

  run(5000);
  set(END_OF_FILE, 1);
  set(READY, 1);
  for (int card = 3; card < count; card++) {
    if (card - 2 == atoi(words[2])) {
      while (!picking()) idle();
      set(CHECK, 1);
      feed(words[card]);
      for (int wait = 0; wait < 100; wait++) idle();
      set(CHECK, 0);
    }
    feed(words[card]);
  }
  set(READY, 0);
  // The pull-up overrules this whenever the sketch writes to the port, so the button is held down.
  for (;; idle()) set(END_OF_FILE, 0);
}
