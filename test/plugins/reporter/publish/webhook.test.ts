import { expect, test } from 'vitest';
import { chatServiceAt } from '../../../../plugins/reporter/publish/chat-formats.ts';
import { retryAfterMs } from '../../../../plugins/reporter/publish/endpoint.ts';
import { requestFor } from '../../../../plugins/reporter/publish/webhook.ts';
import { project } from '../../../support/project.ts';
import { webServer } from '../../../support/receivers.ts';
import { newRun } from '../runs.ts';

const TEAMS = 'https://prod-00.westus.logic.azure.com:443/workflows/0/triggers/manual/paths/invoke?sig=x';

const runWith = (...settings) =>
  project({
    'plan.xml': `<plan name="night"><plugins>
      ${settings.map((each) => `<reporter><class>WebhookPublisher</class><retryDelay>1ms</retryDelay>${each}</reporter>`).join('')}
      </plugins><test name="t"><set name="a" value="1"/></test></plan>`,
  }).run('plan.xml');

// Nothing is sent to these addresses.
test.for([
  [TEAMS, 'teams'],
  ['https://default0.00.environment.api.powerplatform.com/powerautomate/automations/direct/workflows/0', 'teams'],
  ['https://CHAT.googleapis.com/v1/spaces/A/messages?key=k', 'google-chat'],
  ['https://discord.com/api/webhooks/1/token?thread_id=2', 'discord'],
  ['https://ptb.discordapp.com/api/v10/webhooks/1/token', 'discord'],
  ['https://discord.com/api/webhooks/1/token/slack', undefined],
  ['https://notdiscord.com/api/webhooks/1/token', undefined],
  ['https://chat.googleapis.com.example.com/', undefined],
  ['https://example.com/x.logic.azure.com/', undefined],
])('%s is a webhook of %s', ([url, service]) => {
  expect(chatServiceAt(url)).toBe(service);
});

test("a flow that reads labrig's own fields still gets them, unless the format is named", () => {
  const { record } = newRun('.').end();
  const fields = (format) => Object.keys(requestFor(record, { url: TEAMS, format }).body);
  expect(fields('auto')).toEqual([...fields('labrig'), ...fields('teams')]);
  expect(fields('teams')).toEqual(['type', 'attachments']);
});

test('each service gets its own body, and any other receiver the default', async () => {
  const web = await webServer();
  const formats = ['teams', 'google-chat', 'discord', 'auto'];
  await runWith(
    ...formats.map((each) => `<url>${web.url}/${each}</url><format>${each}</format><link>http://ci.test/</link>`),
  );
  const [teams, google, discord, other] = web.requests.map(({ body }) => JSON.parse(body));
  const text = 'night PASSED: 1 passed http://ci.test/';
  const content = {
    type: 'AdaptiveCard',
    body: [{ type: 'TextBlock', text: 'night PASSED: 1 passed' }],
    actions: [{ type: 'Action.OpenUrl', url: 'http://ci.test/' }],
  };
  expect(teams).toMatchObject({
    type: 'message',
    attachments: [{ contentType: 'application/vnd.microsoft.card.adaptive', content }],
  });
  expect([google, discord]).toEqual([{ text }, { content: text, allowed_mentions: { parse: [] } }]);
  expect(web.requests[2].url).toBe('/discord?wait=true');
  expect(other).toMatchObject({ format: 1, text, verdict: 'passed' });
});

test.for([
  ['120', 120_000],
  ['0.5', 500],
  ['Sun, 06 Nov 1994 08:49:37 GMT', 7000],
  ['Sunday, 06-Nov-94 08:49:37 GMT', 7000],
  ['Sun Nov  6 08:49:37 1994', 7000],
  ['Sun, 06 Nov 1994 08:00:00 GMT', 0],
  ['-5', 0],
  ['soon', 0],
  [undefined, 0],
])('Retry-After: %s is a wait of %i ms', ([after, ms]) => {
  expect(retryAfterMs({ 'retry-after': after, date: 'Sun, 06 Nov 1994 08:49:30 GMT' })).toBe(ms);
});

test('no try comes before Retry-After, and a very long wait is not begun', async () => {
  const web = await webServer({
    '/soon': [[429, { 'retry-after': '1' }]],
    '/late': [[503, { 'retry-after': '3600' }]],
  });
  const { output } = await runWith(`<url>${web.url}/soon</url>`, `<url>${web.url}/late</url>`);
  const [first, second] = web.at('/soon');
  // Load can only lengthen it.
  expect(second.time - first.time).toBeGreaterThan(900);
  expect(web.at('/late')).toHaveLength(1);
  expect(output).toMatch(/Published to[\s\S]*Not published.*503 Service Unavailable, and asks for a wait of 1 h/);
});
