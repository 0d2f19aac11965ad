CREATE TABLE stamps (id serial, at timestamptz DEFAULT now(), due date, note text);
CREATE TABLE people (name text);
CREATE TABLE notes (tenant text);
INSERT INTO notes VALUES ('a'), ('b');
ALTER TABLE notes ENABLE ROW LEVEL SECURITY;
ALTER TABLE notes FORCE ROW LEVEL SECURITY;
CREATE POLICY own ON notes USING (tenant = current_setting('app.tenant', true));
CREATE VIEW my_notes WITH (security_barrier) AS SELECT tenant, now() FROM notes;
CREATE FUNCTION ring() RETURNS void LANGUAGE sql AS $$ SELECT pg_notify('bell', 'rung') $$;
CREATE FUNCTION this_day() RETURNS date LANGUAGE plpgsql AS $$ BEGIN RETURN 'today'::date; END $$;
DO $$ BEGIN
  EXECUTE format('ALTER DATABASE %I SET default_transaction_isolation = ''repeatable read''', current_database());
  EXECUTE format('ALTER DATABASE %I SET lock_timeout = ''7s''', current_database());
END $$;
