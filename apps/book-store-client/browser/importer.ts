import type { ImportReport } from 'bookend/book-store-api';
import { ApiError, BOOKS, messageOf, request } from './api.js';
import type { Reload } from './book-editor.js';
import { fill, find, setNotice, setText, toast } from './dom.js';
import { reportParts } from './import-report.js';
import { refreshSession } from './session.js';

const STOPPED = 'You stopped the import. The books that were stored until then stay.';

const dialog = find<HTMLDialogElement>('#importer');
const status = find('#import-status');
const progress = find<HTMLProgressElement>('#import-progress');
const stop = find('#import-stop');
const done = find('#import-done');
let isRunning = false;

export async function importFile(file: File, reload: Reload): Promise<void> {
  if (isRunning) return toast('Another import is under way.');
  find('#importer-title').textContent = `Import ${file.name}`;
  showStage('running');
  try {
    // A large file is not worth sending twice for an expired session.
    await refreshSession();
    showStage('ended', await upload(file));
  } catch (error) {
    showStage('ended', (error as Partial<ApiError>).problem?.report, messageOf(error));
  }
  await reload();
}

export async function importSample(reload: Reload): Promise<void> {
  if (isRunning) return;
  isRunning = true;
  try {
    const { body: json } = await request('/page/sample-books.json');
    const { body } = await request<ImportReport>(`${BOOKS}/import`, { method: 'POST', json });
    toast(`Added ${body.created} books.`);
    await reload();
  } catch (error) {
    toast(messageOf(error));
  } finally {
    isRunning = false;
  }
}

function showStage(stage: 'running' | 'ended', report?: ImportReport, failure?: string): void {
  isRunning = stage === 'running';
  progress.value = 0;
  progress.hidden = stop.hidden = !isRunning;
  done.hidden = isRunning;
  const rows = report && `Rows read: ${report.read.toLocaleString('en')}.`;
  setNotice(status, isRunning ? 'Sending…' : rows);
  setNotice(find('#import-error'), failure);
  fill(find('#import-report'), ...(report ? reportParts(report) : []));
  // Escape only hides a running import, which comes back with its report.
  if (!dialog.open) dialog.showModal();
  (isRunning ? stop : done).focus();
}

/** With XMLHttpRequest, because fetch cannot report an upload's progress. */
function upload(file: File): Promise<ImportReport> {
  const call = new XMLHttpRequest();
  stop.onclick = () => call.abort();
  call.upload.onprogress = ({ loaded, total }) => {
    progress.value = loaded / (total || 1);
    setText(status, `Sending… ${Math.floor(progress.value * 10) * 10}%`);
  };
  call.upload.onload = () => {
    progress.removeAttribute('value');
    setText(status, 'Sent. book-store is storing the books…');
  };
  return new Promise<string>((resolve, reject) => {
    call.onabort = () => reject(new Error(STOPPED));
    call.onerror = () => reject(new Error('The file could not be read, or the connection broke.'));
    call.onload = () =>
      call.status === 200
        ? resolve(call.responseText)
        : reject(new ApiError(call.status, call.responseText));
    call.open('POST', `${BOOKS}/import`);
    call.setRequestHeader('content-type', file.type || 'application/octet-stream');
    call.send(file);
  }).then((text) => JSON.parse(text) as ImportReport);
}
