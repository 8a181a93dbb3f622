import { applyDecorators, Get } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';

/** A GET route that answers with one line of text, and its entry in the OpenAPI document. */
export function GetText(path: string, summary: string, example: string): MethodDecorator {
  const content = { 'text/plain': { schema: { type: 'string' }, example } };
  return applyDecorators(
    Get(path),
    ApiOperation({ summary }),
    ApiOkResponse({ description: 'One line of text.', content }),
  );
}
