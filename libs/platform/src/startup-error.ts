/**
 * A reason not to start that the operator can act on. It is printed without a stack trace.
 *
 * @example
 * throw new StartupError('The folder data/ is not writable. Set storage.path to another.');
 */
export class StartupError extends Error {
  override name = 'StartupError';
}
