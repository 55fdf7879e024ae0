const sumOf = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

/** A PDP-8 program in BIN format, between 20 rows of leader and of trailer. It ends by setting a field. */
export function binTape() {
  const rows = [
    0o102,
    0,
    ...[0o7300, 0o1205, 0o1206, 0o3207, 0o7402, 2, 3].flatMap((word) => [word >> 6, word & 0o77]),
  ];
  const sum = sumOf(rows) & 0o7777;
  const leader = Array(20).fill(0o200);
  return Buffer.from([...leader, ...rows, 0o310, sum >> 6, sum & 0o77, ...leader]);
}

/** A block for the PDP-11's absolute loader. With no data, it is the last. */
export function absoluteBlock(address, data) {
  const rows = [1, 0, data.length + 6, 0, address & 0xff, address >> 8, ...data];
  return Buffer.from([...rows, -sumOf(rows) & 0xff]);
}
