import { PRINT_OUTPUT, type Document, type NewOutput } from '../spool/model.js';
import type { HostContext } from './host-type.js';
import type { Label } from './output/cutter.js';
import { resultOf, resultsSetting, rulesForPart, type ResultRule } from './results.js';
import { routerFor, routesSetting, type Route, type RouteSettings } from './routes.js';

const COPY_OUTPUT = 'copy';

/** The keys of every host that makes listings of its own. */
export const listingSettings = { results: resultsSetting.optional(), routes: routesSetting };

interface RoutedListing {
  /** The listing, and then any copy of it. */
  readonly outputs: readonly NewOutput[];
  readonly result: string | undefined;
}

/** Applies a host's `results` and `routes` to its listings. */
export class ListingRules {
  private readonly routeOf: (label: Label) => Route;

  constructor(
    private readonly settings: RouteSettings & { readonly results?: readonly ResultRule[] | undefined },
    private readonly context: HostContext,
  ) {
    this.routeOf = routerFor(settings, context);
  }

  /** `jobName` stands in for routing, where the listing gives no name. If this fails, the listing is removed. */
  async apply(
    document: Document<'print'>,
    label: Label,
    jobName?: string,
    whole = true,
  ): Promise<RoutedListing> {
    const { documents } = this.context.spool;
    const results = whole ? (this.settings.results ?? []) : rulesForPart(this.settings.results ?? []);
    const { to, copy } = this.routeOf({ ...label, name: label.name ?? jobName });
    const outputs: NewOutput[] = [{ name: PRINT_OUTPUT, document, disposition: to }];
    try {
      const result =
        results.length === 0 ? undefined : await resultOf(documents.read(document), results, label.name);
      if (copy) {
        const second = await documents.store('print', documents.read(document), { owed: true });
        outputs.push({ name: COPY_OUTPUT, document: second, disposition: copy });
      }
      return { outputs, result };
    } catch (error) {
      documents.remove(document);
      throw error;
    }
  }
}
