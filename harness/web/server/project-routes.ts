// The project, its catalog of tests, and its files.
import { basename, resolve } from 'node:path';
import { userName } from '../../account.ts';
import { version } from '../../locations.ts';
import { splitRef } from '../../plan/scope.ts';
import { InputError, suggest } from '../../problems.ts';
import type { Catalog } from '../api.ts';
import { addressFinder, create, draftOf, mistakesIn, open, save } from './drafts.ts';
import type { Handlers } from './handlers.ts';
import { aroundLost } from './jobs.ts';
import { requestFor } from './start.ts';
import { projectPath, type Workspace } from './workspace.ts';

async function readCatalog(workspace: Workspace): Promise<Catalog> {
  const { found, problems } = await aroundLost((skip) => workspace.jobs.ask('catalog', { skip }, { learn: true }));
  for (const { name, secret } of found.tests.flatMap(({ params }) => params))
    if (secret) workspace.secretNames.add(name.toLowerCase());
  return { ...found, problems: [...problems, ...found.problems].map((problem) => workspace.mistakeOf(problem)) };
}

export function projectRoutes(workspace: Workspace): Handlers<'project' | 'catalog' | 'file' | 'plan'> {
  let known: { readonly stamp: string; readonly catalog: Promise<Catalog> } | undefined;
  const checkPlan: Handlers['POST /api/plan/check'] = async (request, { signal }) => {
    const opened = open(workspace, request, 'plan');
    const { path, text, edited } = opened;
    const learn = !edited && request.values === undefined;
    const found = await workspace.jobs.ask(
      'plan',
      { ...requestFor(workspace, path, request), forFarm: !!request.farm },
      {
        draft: { path, text },
        signal,
        learn,
      },
    );
    const addressOf = addressFinder(text);
    return {
      tests: found.tests,
      fields: found.fields,
      problems: mistakesIn(workspace, opened, found.problems),
      forms: found.forms.map(({ at, fields }) => ({ at: addressOf(at.line, at.column), fields })),
    };
  };
  return {
    'GET /api/project'(_, { role }) {
      const { plans, benches } = workspace.inventory();
      const { plan, suts } = workspace.project();
      return {
        name: basename(workspace.root),
        version: version(),
        user: userName(),
        readOnly: role !== 'full',
        plans,
        benches,
        farm: workspace.farm?.info,
        defaultPlan: plan && projectPath(workspace.root, plan.file),
        defaultBenches: suts.map(({ file }) => projectPath(workspace.root, file)),
        problems: workspace.problems.map((problem) => workspace.mistakeOf(problem)),
      };
    },
    'GET /api/catalog'() {
      const { stamp } = workspace.inventory();
      if (known?.stamp !== stamp) known = { stamp, catalog: readCatalog(workspace) };
      return known.catalog.catch((error) => {
        known = undefined;
        throw error;
      });
    },
    async 'POST /api/catalog/form'({ ref, repository, values }, { signal }) {
      workspace.inventory();
      const { repositories } = workspace.project();
      const home = repository === undefined ? workspace.root : repositories.get(repository);
      if (home === undefined)
        throw new InputError(
          `There is no repository "${repository}".${suggest(repository ?? '', repositories.keys())}`,
        );
      const { path, name } = splitRef(ref);
      if (!name) throw new InputError('A ref names a file and an export. Write it as vlan.ts#createsVlan.');
      const file = workspace.locate(projectPath(workspace.root, resolve(home, path)));
      return { fields: await workspace.jobs.ask('form', { file, name, values }, { signal }) };
    },
    'GET /api/file': (request) => draftOf(workspace, open(workspace, request)),
    'POST /api/file/draft': (request) => draftOf(workspace, open(workspace, request)),
    'POST /api/file/save': (request) => save(workspace, request),
    'POST /api/file/create': (request) => create(workspace, request),
    'GET /api/plan': checkPlan,
    'POST /api/plan/check': checkPlan,
  };
}
