import { hasStatus, PATIENCE } from './api.js';

const STORE = 'turns';
const KEY = 'session';

/**
 * Runs `work` unless another tab has the turn; then it gives undefined. The turn is kept in
 * IndexedDB and not in a Web Lock, which plain HTTP lacks, and which a reload would give up while
 * the tab's request was still under way.
 */
export async function inTurn<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
  // A browser that refuses storage still renews, only without regard for other tabs.
  if (!(await take().catch(() => true))) return undefined;
  let isOver = true;
  try {
    return await work();
  } catch (error) {
    // With no answer, the request may yet be carried out. The turn then runs out by itself.
    isOver = !hasStatus(error, 0);
    throw error;
  } finally {
    if (isOver) await transact((turns) => turns.delete(KEY)).catch(() => {});
  }
}

async function take(): Promise<boolean> {
  let isFree = false;
  await transact((turns) => {
    const taken = turns.get(KEY);
    taken.onsuccess = () => {
      isFree = Math.abs(Date.now() - Number(taken.result ?? 0)) > PATIENCE;
      if (isFree) turns.put(Date.now(), KEY);
    };
  });
  return isFree;
}

/** The browser runs such transactions one after another, across all tabs. */
function transact(change: (turns: IDBObjectStore) => void): Promise<void> {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open('bookend');
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction(STORE, 'readwrite');
      transaction.oncomplete = () => resolve();
      transaction.onabort = () => reject(transaction.error);
      change(transaction.objectStore(STORE));
      opening.result.close();
    };
  });
}
