// The shape that each request must have.
import { z } from 'zod';
import { STATUSES } from '../../model/status.ts';
import { ORDERS } from '../../scheduler/control/orders.ts';
import type { NewElement, Routes } from '../api.ts';

const text = z.string();
const name = z
  .string()
  .min(1)
  .max(4096)
  .regex(/^[^\0]*$/);
const place = z.int().min(0);
const address = z.array(place).max(200);
const values = z.record(name, text);
const count = z.string().regex(/^[1-9]\d{0,3}$/);
const nothing = z.object({}).transform(() => ({}));

const elementOf = (depth: number): z.ZodType<NewElement> =>
  z.strictObject({
    name,
    attributes: values.optional(),
    text: text.optional(),
    children: (depth > 0 ? z.array(elementOf(depth - 1)) : z.tuple([])).optional(),
  });
const element = elementOf(20);
const into = { into: address, index: place.optional() };

const edit = z.discriminatedUnion('op', [
  z.object({ op: z.literal('attribute'), at: address, name, value: text.nullable() }),
  z.object({ op: z.literal('text'), at: address, value: text }),
  z.object({ op: z.literal('add'), ...into, element }),
  z.object({ op: z.literal('remove'), at: address }),
  z.object({ op: z.literal('move'), at: address, ...into }),
  z.object({ op: z.literal('wrap'), at: address, count: z.int().min(1).optional(), element }),
  z.object({ op: z.literal('unwrap'), at: address }),
  z.object({ op: z.literal('switch'), at: address, on: z.boolean(), reason: text.optional() }),
  z.object({ op: z.literal('param'), at: address, name, value: text.nullable() }),
  z.object({ op: z.literal('add-test'), ...into, ref: name, repository: name.optional() }),
  z.object({ op: z.literal('setting'), path: name, value: text.nullable() }),
  z.object({ op: z.literal('source'), text }),
]);

const file = z.object({ file: name });
const draft = file.extend({ version: name.optional(), edits: z.array(edit).max(2000).optional() });
const choice = {
  benches: z.array(name).max(64).optional(),
  tests: z.array(name).optional(),
  tags: text.optional(),
  values: values.optional(),
  farm: z
    .strictObject({
      labels: z.array(name).max(64).optional(),
      benches: z.array(name).optional(),
      eachBench: z.boolean().optional(),
      priority: z.int().min(-1000).max(1000).optional(),
    })
    .optional(),
};

export const REQUESTS: { readonly [Route in keyof Routes]: z.ZodType<Routes[Route]['request']> } = {
  'GET /api/project': nothing,
  'GET /api/catalog': nothing,
  'POST /api/catalog/form': z.object({ ref: name, repository: name.optional(), values }),
  'GET /api/classes': file,
  'GET /api/file': file,
  'POST /api/file/draft': draft,
  'POST /api/file/save': draft.extend({ version: name }),
  'POST /api/file/create': file.extend({
    kind: z.enum(['plan', 'bench']),
    from: name.optional(),
    extend: z.boolean().optional(),
  }),
  'GET /api/plan': file,
  'POST /api/plan/check': draft.extend(choice),
  'GET /api/bench': file,
  'POST /api/bench/check': draft,
  'POST /api/bench/doctor': file,
  'GET /api/bench/holders': file,
  'POST /api/bench/reserve': file.extend({ duration: name, note: name.or(z.literal('')).optional() }),
  'POST /api/bench/release': file,
  'POST /api/bench/fixture': file.extend({ to: name, from: name.optional(), values: values.optional() }),
  'GET /api/runs': z.object({ limit: count.optional() }),
  // A misspelt "benches" or "tests" must not run everything on the default bench.
  'POST /api/runs': z.strictObject({
    plan: name,
    ...choice,
    step: z.boolean().optional(),
    pauseOnFailure: z.boolean().optional(),
  }),
  'GET /api/runs/:id': nothing,
  'POST /api/runs/:id/control': z.object({ order: z.enum(ORDERS) }),
  'POST /api/runs/:id/answer': z.object({ question: name, answer: text }),
  'POST /api/runs/:id/rerun': z.object({ values: values.optional() }),
  'POST /api/runs/:id/annotations': z.object({
    test: place,
    text: name,
    status: z.enum(STATUSES).optional(),
    by: text.max(200).optional(),
  }),
  'GET /api/history': z.object({ plan: name.optional(), last: count.optional() }),
  'GET /api/farm': nothing,
  'POST /api/farm/runs/:id/attach': nothing,
  'POST /api/farm/runs/:id/cancel': nothing,
};
