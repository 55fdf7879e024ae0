import { open, rm, writeFile, type FileHandle } from 'node:fs/promises';
import { extname, resolve } from 'node:path';
import { codeOf, reasonOf } from '../../base/problem.js';
import { exportDocument, type RecordReader } from '../export-document.js';
import type { Reply, Saving } from '../views.js';

type Bytes = AsyncIterable<Uint8Array>;

const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  EEXIST: 'it exists already; choose another name',
  ENOENT: 'there is no such folder',
  EACCES: 'no permission to write there; choose another folder',
  ENOSPC: 'the disk is full',
};

/** What the file `-` stands for. */
export interface StandardOutput {
  readonly isTerminal: boolean;
  write(bytes: Bytes): Promise<void>;
}

/** The client's half of `save`. It leaves a whole file or none, and replaces nothing. */
export async function saveOutput(save: Saving, read: RecordReader, stdout?: StandardOutput): Promise<Reply> {
  const content = exportDocument(save, extname(save.file).slice(1).toLowerCase(), read);
  if (save.file === '-') {
    if (!stdout) throw new Error('standard output is in use here; name a file');
    if (stdout.isTerminal && save.medium === 'bytes')
      throw new Error('the output is binary and would upset the terminal; name a file, or redirect it');
    await stdout.write(content);
    return { lines: [], data: null };
  }
  const path = resolve(save.file);
  let file: FileHandle | undefined;
  try {
    file = await open(path, 'wx');
    await writeFile(file, content);
    await file.sync();
    const message = `job ${save.job} ${save.output} saved as ${path}`;
    return { lines: [message], data: { message, file: path, bytes: (await file.stat()).size } };
  } catch (error) {
    if (file) await rm(path, { force: true });
    throw new Error(`${path}: ${FILE_PROBLEMS[codeOf(error) ?? ''] ?? reasonOf(error)}`, { cause: error });
  } finally {
    await file?.close();
  }
}
