import { Injectable } from '@nestjs/common';
import {
  type EndpointReply,
  type EndpointRequest,
  type MetricSource,
  Problem,
  type SourceFamily,
} from 'bookend/platform';
import { MetricsSettings } from '../metrics.settings.js';
import { defaultLabels } from '../prom-client/collector.js';
import { Collectors } from '../prom-client/collectors.js';
import { Catalogue } from '../registry/catalogue.js';
import { isScope, type Scope, SCOPES, type Tags } from '../registry/definition.js';
import { type JsonFormat, jsonMetadata, jsonValues } from './json-format.js';
import { qualityOf } from './negotiation.js';
import type { Report, Selection } from './report.js';
import { textOf } from './text-format.js';

const TEXT = 'text/plain; version=0.0.4; charset=utf-8';
const JSON_TYPE = 'application/json; charset=utf-8';

type Render = (reports: readonly Report[], selection: Selection) => EndpointReply;

/** Answers the requests under `metrics.path`. */
@Injectable()
export class MetricsPage implements MetricSource {
  private readonly path: string | undefined;
  private readonly configuredTags: Tags;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly collectors: Collectors,
    { tags, appName, paths }: MetricsSettings,
  ) {
    [this.path] = paths;
    this.configuredTags = { ...tags, ...(appName !== undefined && { _app: appName }) };
  }

  async values(request: EndpointRequest): Promise<EndpointReply> {
    const text = qualityOf('text/plain', request.headers.accept);
    const json = qualityOf('application/json', request.headers.accept);
    if (json > text) return this.answer(request, this.asJson(jsonValues));
    if (text === 0) return refusal(406, 'Accept text/plain or application/json.');
    return this.answer(request, (reports) => reply(200, TEXT, textOf(reports, this.globalTags)));
  }

  async metadata(request: EndpointRequest): Promise<EndpointReply> {
    if (qualityOf('application/json', request.headers.accept) === 0) {
      return refusal(406, 'Metadata comes only as JSON: accept application/json.');
    }
    return this.answer(request, this.asJson(jsonMetadata));
  }

  async families(): Promise<SourceFamily[]> {
    const { globalTags } = this;
    return (await this.reports({})).flatMap(({ metadata: { description }, families }) =>
      families.map(({ name, type, samples }) => ({
        name,
        type,
        description,
        samples: samples.map((each) => ({ ...each, labels: { ...globalTags, ...each.labels } })),
      })),
    );
  }

  /** Read at each scrape, since an app may set prom-client's default labels at any time. */
  private get globalTags(): Tags {
    return { ...defaultLabels(), ...this.configuredTags };
  }

  private async reports(selection: Selection): Promise<Report[]> {
    const sources = [this.catalogue.report(selection), this.collectors.report(selection)];
    return (await Promise.all(sources)).flat();
  }

  private async answer({ params, query }: EndpointRequest, render: Render): Promise<EndpointReply> {
    const scope = params.scope ?? query.get('scope') ?? undefined;
    const name = params.name ?? query.get('name') ?? undefined;
    if (scope !== undefined && !isScope(scope)) {
      return refusal(404, `There is no scope "${scope}". The scopes are ${SCOPES.join(', ')}.`);
    }
    const selection = { scope, name };
    const reports = await this.reports(selection);
    if (reports.length > 0) return render(reports, selection);
    if (name === undefined) return { status: 204 };
    return refusal(404, `There is no metric "${name}" here. OPTIONS ${this.path} lists the names.`);
  }

  private asJson(format: JsonFormat): Render {
    const { globalTags } = this;
    return (reports, selection) => {
      const objectOf = (scope: Scope): object =>
        Object.fromEntries(
          reports
            .filter(({ metadata }) => metadata.scope === scope)
            .flatMap((report) => format(report, globalTags)),
        );
      const body = selection.scope
        ? objectOf(selection.scope)
        : Object.fromEntries(SCOPES.map((scope) => [scope, objectOf(scope)]));
      return reply(200, JSON_TYPE, JSON.stringify(body));
    };
  }
}

function reply(status: number, contentType: string, body: string): EndpointReply {
  const headers = { 'content-type': contentType, 'cache-control': 'no-store', vary: 'accept' };
  return { status, headers, body };
}

/** Not thrown: the management listener has none of the app's exception filters. */
function refusal(status: number, detail: string): EndpointReply {
  const { document } = new Problem(status, detail);
  return reply(status, 'application/problem+json', JSON.stringify(document));
}
