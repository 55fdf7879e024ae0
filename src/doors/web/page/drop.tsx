import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { go } from './route.js';
import { Shared } from './state.js';

/** The files that have been dropped or chosen, and not yet sent. */
export const chosenFiles = new Shared<readonly File[]>([]);

const NATURAL = new Intl.Collator('en', { numeric: true });

export function addFiles(files: FileList | null | undefined): void {
  const added = [...(files ?? [])].sort((a, b) => NATURAL.compare(a.name, b.name));
  chosenFiles.set([...chosenFiles.value, ...added]);
}

/** Takes files that are dropped on any view to the Submit view. */
export function DropAnywhere(): VNode | null {
  const [over, setOver] = useState(false);
  useEffect(() => {
    const stop = new AbortController();
    const on = (type: 'dragover' | 'dragleave' | 'drop', act: (event: DragEvent) => void): void =>
      addEventListener(
        type,
        (event) => {
          if (!event.dataTransfer?.types.includes('Files')) return;
          event.preventDefault();
          act(event);
        },
        stop,
      );
    on('dragover', () => setOver(true));
    on('dragleave', ({ relatedTarget }) => setOver(relatedTarget !== null));
    on('drop', ({ dataTransfer }) => {
      setOver(false);
      addFiles(dataTransfer?.files);
      go('submit');
    });
    return () => {
      stop.abort();
      chosenFiles.set([]);
    };
  }, []);
  return over ? <div class="drop-veil">Drop it in the hopper</div> : null;
}
