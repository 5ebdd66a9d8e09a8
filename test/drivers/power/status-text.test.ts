import { expect, test } from 'vitest';
import { stateIn } from '../../../drivers/power/status-text.ts';

test.each([
  ['Chassis Power is on', true],
  [' 3: Console server: Off\r\n', false],
  ['{"POWER":"ON"}', true],
  ['Outlet 1 OFF: 0.0 A', false],
  ['1\n', true],
  ['false', false],
])('%j is read with no pattern', (status, on) => {
  expect(stateIn(status, {})).toBe(on);
});

test('a status of several outlets is refused until patterns pick one', () => {
  const status = '1.1 on\r\n111 on\r\n1.2 off\r\n112 on';
  expect(() => stateIn(status, {})).toThrow('both on and off');
  expect(stateIn(status, { outlet: '1.2', onPattern: '^${outlet} on$', offPattern: '^${outlet} off$' })).toBe(false);
  expect(() => stateIn('please log in', {})).toThrow('neither on nor off');
});

test.each(['{"on":false}', '{ "off": "no" }', 'on=0', '<on>false</on>'])(
  '%s is not taken for the word in it',
  (status) => {
    expect(() => stateIn(status, {})).toThrow('neither on nor off');
  },
);
