// The fixtures that a killed run left up. A resume leaves them as it would after a worker's death, or their
// set-up would find its own work half done and fail.
import { type Group, testsOf } from '../../plan/tree.ts';
import { InputError } from '../../problems.ts';
import { mask } from '../../values/secrets.ts';
import { fixtureMark } from './marks.ts';
import { claimsOf } from './run-test.ts';
import { chainOf, type Rung } from './rungs.ts';
import type { Session } from './session.ts';
import { Trail } from './trail.ts';

export async function clearLeftovers(session: Session, root: Group): Promise<void> {
  const { earlier, turns } = session.run;
  const prefix = `fixture:${session.name ?? ''}:`;
  const marks = new Map([...(earlier?.marks ?? [])].filter(([mark, id]) => mark.startsWith(prefix) && id !== ''));
  if (marks.size === 0) return;
  const ids = new Set(marks.values());
  const left: Rung[] = [];
  for (const test of testsOf(root).filter(({ id }) => ids.has(id) || ids.has(mask(id)))) {
    try {
      const chain = chainOf(test, session.checked(test).fixtures, session.lookUp(new Map()));
      left.push(...chain.filter((rung) => marks.delete(fixtureMark(session, rung))));
    } catch (error) {
      // One of its values came from a loop.
      if (!(error instanceof InputError)) throw error;
    }
  }
  for (const [mark, id] of marks) {
    session.notice(
      'warn',
      `A fixture of "${id}" was up at the cut, and cannot be torn down: its values are not known.`,
    );
    session.publisher.publish({ type: 'mark', mark, value: '' });
  }
  if (left.length === 0) return;
  // A parent's key begins each of its children's.
  left.sort((a, b) => a.key.length - b.key.length);
  const claims = claimsOf(
    session,
    left.map(({ fixture }) => fixture),
  );
  const trail = Trail.ofNoTest(session);
  const isolation = left[0]?.settings.isolation;
  const key = isolation === 'run' || isolation === 'none' ? isolation : trail;
  await turns.during({ bench: session, alone: true, claims, reach: [], chain: [] }, async () => {
    await session.stations.during(key, claims, ({ fixtures }) => fixtures.abandon(left, trail));
    await session.stations.retire(trail);
  });
}
