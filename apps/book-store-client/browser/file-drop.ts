import { find, toast } from './dom.js';
import { canWrite } from './session.js';

/** Takes a file that is dropped anywhere on the page, or chosen with the Import button. */
export function acceptFiles(take: (file: File) => void): void {
  const overlay = find('#drop');
  const chooser = find<HTMLInputElement>('#file');
  const hasFiles = (event: DragEvent): boolean => !!event.dataTransfer?.types.includes('Files');
  // Entering a child comes before leaving its parent, so only a count tells when the drag is over.
  let depth = 0;
  const setDepth = (next: number): void => {
    depth = Math.max(0, next);
    overlay.hidden = depth === 0 || !canWrite();
  };

  addEventListener('dragenter', (event) => hasFiles(event) && setDepth(depth + 1));
  addEventListener('dragleave', (event) => hasFiles(event) && setDepth(depth - 1));
  addEventListener('dragover', (event) => hasFiles(event) && event.preventDefault());
  addEventListener('drop', (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    setDepth(0);
    const [file, ...others] = event.dataTransfer?.files ?? [];
    if (!canWrite()) toast('Sign in as an admin to import a file.');
    else if (others.length > 0) toast('Drop one file at a time.');
    else if (file) take(file);
  });

  find('#import').onclick = () => chooser.click();
  chooser.onchange = () => {
    const [file] = chooser.files ?? [];
    if (file) take(file);
    chooser.value = '';
  };
}
