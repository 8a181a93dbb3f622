import { Controller } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { type InputOf, Serves } from 'bookend/service';
import { z } from 'zod';

/** One description gives the route its path, its validation, its types and its entry in /docs. */
const hello = {
  method: 'GET',
  path: '/hello/{name}',
  summary: 'Greet somebody',
  params: z.object({ name: z.string().max(40, 'must be at most 40 characters') }),
  status: 200,
  reply: z.object({ greeting: z.string() }),
} as const;

@Controller()
export class HelloController {
  // A route is closed until it says who may call it.
  @PermitAll()
  @Serves(hello)
  hello({ params }: InputOf<typeof hello>): { greeting: string } {
    return { greeting: `Hello, ${params.name}` };
  }
}
