import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';

type Ask = (prompt: string, options?: { seen: boolean }) => Promise<string>;

/** Reads answers from standard input, a line each. On a terminal each has its prompt, and is unseen unless `seen`. */
export async function withPrompts<T>(work: (ask: Ask) => Promise<T>): Promise<T> {
  const { stdin, stderr } = process;
  let echoing = false;
  const output = new Writable({
    write(chunk: Buffer, _encoding, done) {
      if (echoing) stderr.write(chunk);
      done();
    },
  });
  const reader = createInterface({ input: stdin, output, terminal: stdin.isTTY, historySize: 0 });
  const lines = reader[Symbol.asyncIterator]();
  const ask: Ask = async (prompt, { seen } = { seen: false }) => {
    echoing = stdin.isTTY;
    reader.setPrompt(prompt);
    reader.prompt();
    echoing &&= seen;
    const line = await lines.next();
    if (stdin.isTTY && !seen) stderr.write('\n');
    if (line.done) throw new Error('no password was given; type one, or send it on standard input');
    return line.value;
  };
  try {
    return await work(ask);
  } finally {
    reader.close();
  }
}

/** On a terminal it is typed twice. Otherwise it is the first line of the input. */
export function readNewPassword(name: string): Promise<string> {
  const typed = withPrompts(async (ask) => {
    const password = await ask(`Password for ${name}: `);
    if (process.stdin.isTTY && password !== (await ask('Again: ')))
      throw new Error('the passwords differ; try again');
    return password;
  });
  return typed.finally(() => process.stdin.destroy());
}
