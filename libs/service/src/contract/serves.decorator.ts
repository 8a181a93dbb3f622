import {
  applyDecorators,
  createParamDecorator,
  type ExecutionContext,
  Header,
  HttpCode,
  RequestMapping,
  RequestMethod,
  SetMetadata,
} from '@nestjs/common';
import type { Route } from 'bookend/rest-client';
import { AcceptsStream } from '../http/request-body.js';
import { checkInput } from './check-input.js';
import type { InputOf, ReplyOf } from './route-types.js';

const ROUTE = Symbol('contract route');

type Handler<R extends Route> = (
  input: InputOf<R>,
  ...rest: never[]
) => ReplyOf<R> | Promise<ReplyOf<R>>;

type HandlerDecorator<R extends Route> = <Method extends Handler<R>>(
  prototype: object,
  name: string,
  descriptor: TypedPropertyDescriptor<Method>,
) => void;

/**
 * Makes a controller method the server side of a contract's route: its path, status, validation and
 * OpenAPI entry. The first argument is the checked input. A method that does not fit does not compile.
 *
 * @example
 * ```ts
 * @Serves(routes.get)
 * get({ params }: InputOf<typeof routes.get>): Promise<Book> {
 *   return this.books.find(params.id);
 * }
 * ```
 */
export function Serves<R extends Route>(route: R): HandlerDecorator<R> {
  const CheckedInput = createParamDecorator((_data: unknown, context: ExecutionContext) =>
    checkInput(route, context.getArgByIndex(0)),
  );
  const mapping = applyDecorators(
    RequestMapping({
      method: RequestMethod[route.method],
      path: route.path.replace(/\{(\w+)\}/g, ':$1'),
    }),
    HttpCode(route.status),
    SetMetadata(ROUTE, route),
    ...(route.reply ? [Header('content-type', 'application/json; charset=utf-8')] : []),
    ...(route.upload ? [AcceptsStream()] : []),
  );
  return (prototype, name, descriptor) => {
    CheckedInput()(prototype, name, 0);
    mapping(prototype, name, descriptor);
  };
}

export function routeServedBy(handler: object): Route | undefined {
  return Reflect.getMetadata(ROUTE, handler) as Route | undefined;
}
