import { expect, it } from 'vitest';
import { drop, remove, shift, slotFor } from '../../../../harness/web/runner/plan/arrange.ts';

const placed = ([name, ...children], at = []) => ({
  name: name === 'code' ? 'test' : name,
  attributes: name === 'code' ? { ref: 't.ts#a' } : {},
  at,
  line: 1,
  children: children.map((child, index) => placed(child, [...at, index])),
});
const plan = placed(['plan', ['param'], ['code'], ['suite', ['code'], ['loop']], ['test', ['command'], ['loop']]]);

it('adds a test inside a group, and else after the nearest test', () => {
  expect(slotFor(plan, [2, 1], 'test')).toEqual({ into: [2, 1], index: 0 });
  expect(slotFor(plan, [1], 'test')).toEqual({ into: [], index: 2 });
  expect(slotFor(plan, [3, 1], 'test')).toEqual({ into: [], index: 4 });
  expect(slotFor(plan, [1], 'command')).toBeUndefined();
});

it('keeps the moved part selected', () => {
  expect(shift(plan, [1], 'down')).toEqual({ edit: { op: 'move', at: [1], into: [], index: 3 }, select: [2] });
  expect(shift(plan, [2, 0], 'left').select).toEqual([3]);
  expect(drop(plan, [1], [2, 1], 'inside').select).toEqual([1, 1, 0]);
});

it('moves nothing above the parameters, into itself, or between tests and steps', () => {
  expect(shift(plan, [1], 'up')).toBeUndefined();
  expect(shift(plan, [2], 'right')).toBeUndefined();
  expect(shift(plan, [3, 0], 'left')).toBeUndefined();
  expect(drop(plan, [2], [2, 1], 'inside')).toBeUndefined();
  expect(drop(plan, [1], [3, 1], 'inside')).toBeUndefined();
});

it('selects a neighbour of what it removes', () => {
  expect([[1], [3], [2, 1]].map((at) => remove(plan, at).select)).toEqual([[1], [2], [2, 0]]);
  expect(remove(plan, [])).toBeUndefined();
});
