// The tables of leases, locks and reservations. A stored format: add steps, and change none.
//
// Each change is one call of a function, and so one statement. A transaction that a client had to finish would keep
// everybody waiting while that client is frozen.

const TABLES = `
create table labrig.holders (
  id uuid primary key,
  until timestamptz not null,
  length interval not null,
  revoked boolean not null default false,
  account text not null,
  host text not null,
  pid integer not null,
  purpose text not null,
  since timestamptz not null default now()
);
create table labrig.locks (
  holder uuid not null references labrig.holders on delete cascade,
  lock_group text not null,
  name text not null,
  place integer not null,
  owner text not null,
  waiting boolean not null,
  purpose text not null,
  since timestamptz not null default now(),
  primary key (holder, lock_group, name)
);
create index on labrig.locks (name);
create table labrig.reservations (
  id text primary key,
  locks text[] not null,
  account text not null,
  host text not null,
  purpose text not null,
  since timestamptz not null default now(),
  until timestamptz not null
);`;

const EXPIRY = `
create function labrig.has_lapsed(h labrig.holders) returns boolean language sql stable as $$
  select h.revoked or greatest(h.until, pg_postmaster_start_time() + h.length) < now()
$$;

-- Locks pass on only through here. It writes the holder's row, so a renewal comes either before it or not at all.
create function labrig.revoke_lapsed(among uuid[]) returns void language sql as $$
  with lapsed as (
    update labrig.holders set revoked = true where id in (
      select id from labrig.holders h where id = any(among) and labrig.has_lapsed(h) for no key update skip locked)
    returning id)
  delete from labrig.locks where holder in (select id from lapsed)
$$;

-- A frozen client may have a row in hand that refers to a holder. That one is left for the next call.
create function labrig.expire_holders() returns void language plpgsql set lock_timeout = '100ms' as $$
declare
  lapsed uuid[] := array(select id from labrig.holders h where labrig.has_lapsed(h));
  one uuid;
begin
  perform labrig.revoke_lapsed(lapsed);
  for one in select id from labrig.holders where id = any(lapsed) and revoked for update skip locked loop
    begin
      delete from labrig.holders where id = one;
    exception when lock_not_available or deadlock_detected then null;
    end;
  end loop;
  delete from labrig.reservations
    where id in (select id from labrig.reservations where until < now() for update skip locked);
end $$;`;

const TAKING = `
-- Until the statement ends, nobody else takes or reserves any of these. The order rules out a deadlock.
create function labrig.line_up(names text[]) returns void language plpgsql as $$
declare
  key integer;
begin
  if current_setting('transaction_isolation') <> 'read committed' then
    raise 'Locks need the isolation level "read committed". Take any other out of the URL and of PGOPTIONS.';
  end if;
  for key in select distinct hashtext(name) from unnest(names) name order by 1 loop
    perform pg_advisory_xact_lock(hashtext('labrig.locks'), key);
  end loop;
end $$;

-- A holder, else a reservation that is not the asker's, else one who asked first and could go now.
create function labrig.obstacle(asker text, names text[], passes text[], person text, count_lapsed boolean)
returns jsonb language plpgsql stable as $$
begin
  return (select to_jsonb(o) from (
    select case when l.waiting then 3 else 1 end as rank, array_position(names, l.name) as place, l.name as lock,
           case when l.waiting then 'waiting' else 'held' end as state,
           h.id::text as id, h.account as user, h.host, h.pid, l.purpose, l.since as time
    from labrig.locks l join labrig.holders h on h.id = l.holder
    where l.name = any(names) and l.owner <> asker and (count_lapsed or not labrig.has_lapsed(h))
      and (not l.waiting or (
        not exists (
          select from labrig.locks mine where mine.name = l.name and mine.owner = asker
            and (not mine.waiting or (mine.since, mine.owner) < (l.since, l.owner)))
        and not exists (
          select from labrig.locks wanted where wanted.holder = l.holder and wanted.lock_group = l.lock_group and (
            exists (select from labrig.locks t where t.name = wanted.name and not t.waiting and t.owner <> l.owner)
            or exists (select from labrig.reservations r where wanted.name = any(r.locks) and r.until > now())))))
    union all
    select 2, array_position(names, name), name, 'reserved', r.id, r.account, r.host, null, r.purpose, r.until
    from labrig.reservations r, unnest(r.locks) name
    where r.locks && names and name = any(names) and r.until > now()
      and r.id <> all(passes) and r.account is distinct from person
    order by 1, 2, time limit 1) o);
end $$;

-- Gives null where it has them all, and else what is in the way.
create function labrig.take_locks(
  taker uuid, grp text, asker text, names text[], why text, passes text[], person text, queue boolean)
returns jsonb language plpgsql as $$
declare
  blocker jsonb;
begin
  perform labrig.line_up(names);
  perform from labrig.holders h where id = taker and not labrig.has_lapsed(h) for key share;
  if not found then return '{"state": "lost"}'; end if;
  -- The answer to an earlier call may have been lost on its way.
  if not names <@ array(select name from labrig.locks where holder = taker and lock_group = grp and not waiting) then
    perform labrig.revoke_lapsed(array(select holder from labrig.locks where name = any(names)));
    blocker := labrig.obstacle(asker, names, passes, person, true);
  end if;
  if blocker is null then
    delete from labrig.locks where holder = taker and lock_group = grp and (waiting or name <> all(names));
  end if;
  if blocker is null or queue then
    insert into labrig.locks (holder, lock_group, name, place, owner, waiting, purpose)
      select taker, grp, name, place, asker, blocker is not null, why from unnest(names) with ordinality n(name, place)
      on conflict do nothing;
  end if;
  return blocker;
end $$;`;

export const LEASE_STEPS: readonly string[] = [TABLES + EXPIRY + TAKING];
