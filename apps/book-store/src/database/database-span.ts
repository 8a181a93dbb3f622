import { Traced } from 'bookend/tracing';

/**
 * A span for one request's database work, from joining a queue to the answer. A span around the
 * query itself would show in only one of the traces that share it.
 */
export function DatabaseSpan(
  operation: 'SELECT' | 'INSERT' | 'UPDATE' | 'DELETE',
  table: string,
): MethodDecorator {
  return Traced({
    operationName: `${operation} ${table}`,
    attributes: { 'db.operation.name': operation, 'db.collection.name': table },
  });
}
