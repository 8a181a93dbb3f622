/** A reason not to start that the operator can act on. It is printed without a stack trace. */
export class StartupError extends Error {
  override name = 'StartupError';
}
