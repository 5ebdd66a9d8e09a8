import { describe, expect, it } from 'vitest';
import { Authentication } from '../../../../drivers/transports/ssh/authentication.ts';

const names = { user: 'user', password: 'password', privateKey: 'privateKey', passphrase: 'passphrase' };
const both = ['password', 'keyboard-interactive'];

function dialogue(more = {}) {
  const errors = [];
  const authentication = new Authentication({ user: 'qa', password: 'pw', names, ...more }, (error) =>
    errors.push(error.message),
  );
  authentication.next(null, null);
  const { prompt } = authentication.next(both, false);
  const ask = (...prompts) => {
    const replies = [];
    prompt('', '', '', prompts, (answers) => replies.push(answers));
    return replies[0];
  };
  return { authentication, ask, errors };
}

describe('a keyboard-interactive login', () => {
  it.each(['Password: ', 'Mot de passe : ', "new@code's password:", 'Password for token:'])('answers %j', (prompt) => {
    expect(dialogue().ask({ prompt: 'Username:', echo: true }, { prompt, echo: false })).toEqual(['qa', 'pw']);
  });

  it('does not give the password for a one-time code', () => {
    const { ask, errors } = dialogue();
    expect(ask({ prompt: 'Verification code: ', echo: false })).toBeUndefined();
    expect(errors).toEqual([expect.stringContaining('asks "Verification code:"')]);
  });

  it('takes a repeated question as a refusal', () => {
    const { ask, errors } = dialogue();
    const question = { prompt: 'Password:', echo: false };
    expect([ask(question), ask(question)]).toEqual([['pw'], undefined]);
    expect(errors).toEqual([expect.stringContaining('refused the password')]);
  });

  it('gives way to the password method where the server asked nothing', () => {
    expect(dialogue().authentication.next(both, false)).toMatchObject({ type: 'password' });
  });
});

describe('a <prompt> in a keyboard-interactive login', () => {
  const consent = { prompt: 'Do you accept the statement above ? (yes/no) : ', echo: false };
  const password = { prompt: 'Password: ', echo: false };
  const answering = (pattern, send) => dialogue({ prompts: [{ pattern, send }] });

  it('is shown for a question that nothing answers, which does not get the password', () => {
    const { ask, errors } = dialogue({ prompts: [] });
    expect(ask(consent)).toBeUndefined();
    expect(errors[0]).toContain(`<prompt sendString="…">${consent.prompt.trim()}</prompt>`);
  });

  it('answers its question once', () => {
    const { ask, errors } = answering(/\(yes\/no\) :\s*$/, 'yes');
    expect([ask(consent), ask(password), ask(consent)]).toEqual([['yes'], ['pw'], undefined]);
    expect(errors).toEqual([expect.stringContaining('Check the <prompt>')]);
  });

  it('answers a code that follows the password', () => {
    const { ask } = answering(/Passcode:\s*$/, '314159');
    expect(ask(password, { prompt: 'Passcode: ', echo: false })).toEqual(['pw', '314159']);
  });

  it('does not stand in for <password>, nor set a new one by chance', () => {
    const { ask, errors } = answering(/assword:\s*$/, 'enable-pw');
    expect([ask(password), ask({ prompt: 'New password: ', echo: false })]).toEqual([['pw'], undefined]);
    expect(errors).toEqual([expect.stringContaining('has expired')]);
  });
});
