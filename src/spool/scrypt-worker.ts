// The program that scrypt-process.ts starts. It makes one hash, and ends.
import { scryptSync, type ScryptOptions } from 'node:crypto';

process.once('message', ([password, salt, length, cost]: [string, string, number, ScryptOptions]) => {
  process.stdout.write(scryptSync(password, Buffer.from(salt, 'base64'), length, cost));
});
