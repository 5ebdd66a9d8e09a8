// The farm's tables. A stored format: add steps, and change none.
//
// Whatever changes a run first locks its row in labrig.runs. So the entries of its log are numbered with no gap and become
// visible in that order, and an assignment that has been given up can add no more of them.
import { Database, type DatabaseOptions } from '../../../plugins/storage/postgres/database.ts';
import { migrateLeases } from '../leases/leases.ts';
import { migrateBlobs } from './blobs.ts';
import { migrateQueue } from './queue.ts';

const TABLES = `
create table labrig.benches (
  name text primary key,
  host text not null,
  holder uuid references labrig.holders on delete set null,
  labels text[] not null,
  objects text[] not null,
  locks text[] not null default '{}',
  state text not null default 'checking',
  detail text,
  since timestamptz not null default now()
);
create index on labrig.benches (holder);
create table labrig.runs (
  id text primary key,
  name text not null,
  account text not null,
  host text not null,
  priority integer not null,
  labels text[] not null,
  benches text[] not null,
  wait_ms bigint not null,
  lock_wait_ms bigint,
  submitted timestamptz not null default now(),
  until timestamptz,
  until_reason text,
  command text,
  reason text,
  ended timestamptz,
  project text not null,
  publisher text,
  visits integer not null default 0,
  entries bigint not null default 0,
  manifest text not null,
  outline text not null,
  files text not null
);
create index on labrig.runs (submitted) where ended is null;
create index on labrig.runs (ended) where publisher is null;
create table labrig.needs (
  id bigint generated always as identity primary key,
  run text not null references labrig.runs on delete cascade,
  objects text[] not null,
  bench text
);
create index on labrig.needs (run);
create table labrig.shares (
  run text not null references labrig.runs on delete cascade,
  number integer not null,
  name text not null,
  need bigint not null,
  state text not null default 'waiting',
  losses integer not null default 0,
  unserved_since timestamptz,
  primary key (run, number)
);
create index on labrig.shares (run) where state <> 'done';
create table labrig.visits (
  run text not null references labrig.runs on delete cascade,
  number integer not null,
  holder uuid references labrig.holders on delete set null,
  bench text not null,
  host text not null,
  share integer,
  entries integer not null default 0,
  primary key (run, number)
);
create index on labrig.visits (holder);
create table labrig.refusals (
  run text not null references labrig.runs on delete cascade,
  share integer,
  bench text not null,
  reason text not null
);
create index on labrig.refusals (bench, run);
create table labrig.log (
  run text not null references labrig.runs on delete cascade,
  entry bigint not null,
  time timestamptz not null default now(),
  kind text not null,
  visit integer,
  share integer,
  body text not null,
  primary key (run, entry)
);
create index on labrig.log (run, share);
create table labrig.chores (name text primary key, done timestamptz not null);`;

const ERRANDS = `
create table labrig.schedules (
  name text primary key,
  plan text not null,
  account text not null,
  host text not null,
  since timestamptz not null default now(),
  cron text not null,
  time_zone text not null,
  due timestamptz,
  last_due timestamptz,
  last_run text,
  fault text,
  recipe text not null,
  files text not null
);
create table labrig.errands (
  id bigint generated always as identity primary key,
  run text unique references labrig.runs on delete cascade,
  schedule text unique references labrig.schedules on delete cascade,
  kind text not null,
  due timestamptz,
  state text not null default 'waiting',
  holder uuid references labrig.holders on delete set null,
  tries integer not null default 0,
  refused uuid[] not null default '{}',
  host text,
  folder text,
  fault text
);
create index on labrig.errands (holder);
create index on labrig.errands (state);`;

const FUNCTIONS = `
create function labrig.suits(b labrig.benches, n labrig.needs, r labrig.runs) returns boolean language sql immutable as $$
  select b.labels @> r.labels and b.objects @> n.objects and b.name = coalesce(n.bench, b.name)
    and (r.benches = '{}' or b.name = any(r.benches))
$$;

create function labrig.add_entry(run_id text, its_kind text, its_visit integer, its_share integer, its_body text)
returns void language sql as $$
  with counted as (update labrig.runs set entries = entries + 1 where id = run_id returning entries)
  insert into labrig.log (run, entry, kind, visit, share, body)
    select run_id, entries, its_kind, its_visit, its_share, its_body from counted
$$;

-- One statement, so that a frozen worker never holds the run's row. A visit numbers its own entries, so one that is sent
-- again after an outage is stored once. Gives the visits that are over.
create function labrig.append(
  run_id text, of_visits integer[], numbers integer[], kinds text[], of_shares integer[], bodies text[])
returns integer[] language plpgsql as $$
declare
  last bigint;
begin
  select entries into last from labrig.runs where id = run_id for no key update;
  for i in 1 .. cardinality(bodies) loop
    update labrig.visits set entries = numbers[i] where run = run_id and number = of_visits[i] and entries < numbers[i];
    continue when not found;
    last := last + 1;
    insert into labrig.log (run, entry, kind, visit, share, body)
      values (run_id, last, kinds[i], of_visits[i], of_shares[i], bodies[i]);
  end loop;
  update labrig.runs set entries = last where id = run_id;
  return array(select unnest(of_visits) except select number from labrig.visits where run = run_id);
end $$;`;

const FARM_STEPS: readonly string[] = [TABLES + ERRANDS + FUNCTIONS];

/** Workers listen here for new work and for orders. */
export const WORK_CHANNEL = 'labrig_work';

/** PostgreSQL takes no NUL in text. */
export const storable = (text: string): string => text.replaceAll('\0', '\uFFFD');

/** Whoever comes first makes the tables, or brings them up to date. */
export async function migrateFarm(db: Database): Promise<void> {
  await migrateLeases(db);
  await migrateBlobs(db);
  await migrateQueue(db);
  await db.migrate('farm', FARM_STEPS);
}

export function openFarm(url: string, options?: DatabaseOptions): Promise<Database> {
  return Database.open(url, { ...options, migrate: migrateFarm });
}
