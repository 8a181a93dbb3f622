interface MediaRange {
  readonly range: string;
  readonly quality: number;
}

/** How much an `Accept` header wants a media type, from 0 to 1. Its most specific range decides. */
export function qualityOf(mediaType: string, accept: string | undefined): number {
  if (!accept?.trim()) return 1;
  const ranges = accept.toLowerCase().split(',').map(parseRange);
  for (const candidate of [mediaType, mediaType.replace(/\/.*/, '/*'), '*/*']) {
    const qualities = ranges.filter(({ range }) => range === candidate).map((each) => each.quality);
    if (qualities.length > 0) return Math.max(...qualities);
  }
  return 0;
}

function parseRange(text: string): MediaRange {
  const [range = '', ...parameters] = text.split(';').map((part) => part.trim());
  const quality = Number(parameters.find((parameter) => parameter.startsWith('q='))?.slice(2));
  return { range, quality: quality >= 0 ? Math.min(quality, 1) : 1 };
}
