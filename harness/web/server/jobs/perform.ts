// The child's side of a job.
import { drafts } from '../../../file-access.ts';
import { messageOf } from '../../../message-of.ts';
import { InputError } from '../../../problems.ts';
import { addSecretFacts, mask, secretFacts } from '../../../secrets/secrets.ts';
import { maskedJson } from '../masking.ts';
import type { JobMessage, JobName, JobReply, JobServices, JobTypes } from './protocol.ts';

/** The server may be gone. */
function reply(message: JobReply): Promise<void> {
  return new Promise((sent) => (process.connected ? process.send?.(message, () => sent()) : sent()));
}

type Performers = { readonly [Name in JobName]: (input: JobTypes[Name]['input']) => Promise<JobTypes[Name]['output']> };

const performers = (callbacks: JobServices): Performers => ({
  catalog: async ({ skip }) => (await import('./catalog.ts')).catalog(skip, (loading) => reply({ loading })),
  form: async (input) => (await import('./catalog.ts')).form(input),
  classes: async (input) => (await import('./bench.ts')).classes(input, (loading) => reply({ loading })),
  plan: async (request) => (await import('./plan.ts')).checkPlan(request),
  bench: async ({ file }) => (await import('./bench.ts')).checkBench(file),
  doctor: async ({ file }) => (await import('./bench.ts')).doctor(file),
  history: async (input) => (await import('./stored.ts')).history(input, callbacks),
  annotate: async (input) => (await import('./stored.ts')).addAnnotation(input),
  run: async (input) => (await import('./run.ts')).run(input, callbacks, (output) => reply({ output, secrets: [] })),
});

function perform<Name extends JobName>({ name, input }: JobMessage<Name>, all: Performers): Promise<unknown> {
  return all[name](input);
}

export async function performJob(callbacks: JobServices): Promise<void> {
  if (!process.send) throw new InputError('This command is for the server alone. Run "labrig serve".');
  const job = await new Promise<JobMessage>((received) => process.once('message', received));
  addSecretFacts(job.secrets);
  if (job.draft) drafts.set(job.draft.path, job.draft.text);
  // The listener also keeps the process alive while code awaits what never comes, so that the server can name it.
  if (job.name !== 'run') process.on('disconnect', () => process.exit());
  try {
    const output = await perform(job, performers(callbacks));
    await reply({
      output: job.name === 'history' ? output : maskedJson(output, ['name', 'trueIds']),
      secrets: secretFacts(),
    });
  } catch (error) {
    await reply(
      error instanceof InputError ? { problems: maskedJson(error.problems) } : { fault: mask(messageOf(error)) },
    );
  }
}
