/** Repeats `work` while `isWanted` and the tab is in sight, never twice at once. */
export function poll(
  interval: number,
  isWanted: () => boolean,
  work: () => Promise<void>,
): () => void {
  let isBusy = false;
  const now = (): void => {
    if (isBusy || document.hidden || !isWanted()) return;
    isBusy = true;
    void work().finally(() => (isBusy = false));
  };
  setInterval(now, interval);
  return now;
}
