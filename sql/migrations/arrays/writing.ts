export const WRITING = `
CREATE FUNCTION mda_private.proof_of(request text) RETURNS bytea LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (SELECT sha256(proof_secret || sha256(proof_secret || convert_to(request, 'UTF8'))) FROM mda_private.instance);
END $$;

-- The functions below run under the client's role, so the client could call them too. They act only on a request that
-- Orthant signed, for this transaction.
CREATE FUNCTION mda_private.proven(request text, proof bytea) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
  fields jsonb;
BEGIN
  IF sha256(proof) = sha256(mda_private.proof_of(request)) THEN
    fields := request::jsonb;
    IF (fields->>'xid')::xid8 = pg_current_xact_id() THEN RETURN fields; END IF;
  END IF;
  RAISE insufficient_privilege USING MESSAGE = 'only Orthant may change the catalog of arrays';
END $$;

-- Waits for the array's other writers. The weaker lock conflicts with itself and with no reader's.
CREATE FUNCTION mda_catalog.hold_for_write(target oid, exclusive boolean) RETURNS json
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  caller name := coalesce(nullif(current_setting('role'), 'none'), session_user);
BEGIN
  IF to_regclass('mda_private.array_' || target) IS NULL THEN RETURN NULL; END IF;
  IF NOT (has_table_privilege(caller, target, 'UPDATE, DELETE, TRUNCATE')
    OR NOT exclusive AND has_any_column_privilege(caller, target, 'INSERT, UPDATE')) THEN
    -- The database's owner may vacuum any table.
    IF NOT (pg_has_role(caller, (SELECT relowner FROM pg_class WHERE oid = target), 'USAGE')
      OR pg_has_role(caller, 'pg_database_owner', 'USAGE')) THEN
      RAISE insufficient_privilege USING
        MESSAGE = format('permission denied for table %s', (SELECT relname FROM pg_class WHERE oid = target));
    END IF;
  END IF;
  IF mda_private.lock_array(target, CASE WHEN exclusive THEN 'ACCESS EXCLUSIVE' ELSE 'SHARE UPDATE EXCLUSIVE' END) THEN
    RETURN (SELECT json_build_object('state', mda_private.state(target, 9223372036854775807),
      'chunk', (SELECT chunk FROM mda_private.arrays WHERE relation = target)));
  END IF;
  RETURN NULL;
END $$;

-- Null where the name must be resolved again.
CREATE FUNCTION mda_catalog.describe_for_write(target oid, exclusive boolean, path text) RETURNS json
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  held json := mda_catalog.hold_for_write(target, exclusive);
  c record;
  columns json;
  checks json;
BEGIN
  IF held IS NULL THEN RETURN NULL; END IF;
  SELECT r.relname, r.relchecks, n.nspname, pg_has_role(r.relowner, 'USAGE') AS owned INTO c
  FROM pg_class r JOIN pg_namespace n ON n.oid = r.relnamespace WHERE r.oid = target;
  SELECT json_agg(json_build_array(attnum, attnotnull, CASE WHEN atthasdef THEN (
    SELECT mda_catalog.print_expression(adbin, target, path) FROM pg_attrdef WHERE adrelid = target AND adnum = attnum) END))
  INTO columns FROM pg_attribute WHERE attrelid = target AND attnum > 0 AND NOT attisdropped;
  IF c.relchecks > 0 THEN
    SELECT json_agg(json_build_object(
      'name', conname, 'valid', convalidated, 'condition', mda_catalog.print_expression(conbin, target, path))
      ORDER BY conname)
    INTO checks FROM pg_constraint k WHERE conrelid = target AND contype = 'c' AND to_jsonb(k)->>'conenforced' IS DISTINCT FROM 'false';
  END IF;
  RETURN json_build_object(
    'oid', target::bigint, 'schema', c.nspname, 'name', c.relname, 'owned', c.owned, 'held', held,
    'columns', columns, 'checks', checks, 'xid', pg_current_xact_id()::text,
    'readOnly', current_setting('transaction_read_only')::boolean,
    'readable', has_table_privilege(target, 'SELECT'), 'insertable', has_table_privilege(target, 'INSERT'));
END $$;

-- The array that a name stands for, or that it is an index of.
CREATE FUNCTION mda_catalog.array_named(name text) RETURNS oid LANGUAGE plpgsql AS $$
DECLARE
  target pg_catalog.oid := pg_catalog.to_regclass(name);
BEGIN
  IF pg_catalog.pg_index_has_property(target, 'bitmap_scan') IS NOT NULL THEN
    SELECT indrelid INTO target FROM pg_catalog.pg_index WHERE indexrelid OPERATOR(pg_catalog.=) target;
  END IF;
  RETURN CASE WHEN mda_catalog.is_array(target) THEN target END;
END $$;

CREATE FUNCTION mda_catalog.begin_write(name text, exclusive boolean) RETURNS json LANGUAGE plpgsql AS $$
DECLARE
  target pg_catalog.oid;
  answer pg_catalog.json;
BEGIN
  WHILE answer IS NULL LOOP
    target := name::pg_catalog.regclass;
    EXIT WHEN NOT mda_catalog.is_array(target);
    answer := mda_catalog.describe_for_write(target, exclusive, pg_catalog.current_setting('search_path'));
  END LOOP;
  RETURN answer;
END $$;

-- Turns a new, empty table into an array.
CREATE FUNCTION mda_catalog.register(request text, proof bytea) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = warning AS $$
DECLARE
  fields jsonb := mda_private.proven(request, proof);
  target regclass := (fields->>'register')::oid;
  child text := 'mda_private.array_' || target::oid;
BEGIN
  IF EXISTS (SELECT FROM pg_index WHERE indrelid = target AND NOT indisprimary AND NOT indisunique) THEN
    RAISE feature_not_supported USING MESSAGE = 'an array cannot be made with indexes', HINT = 'Use CREATE INDEX afterwards.';
  END IF;
  -- Updatable, so that a write gets as far as the guard, which explains itself.
  EXECUTE format('CREATE FOREIGN TABLE %s () INHERITS (%s) SERVER mda_engine '
    'OPTIONS (schema_name %L, table_name %L, updatable %L)', child, target, 'mda', target::oid, 'true');
  -- As for a partition: the child goes with its parent, however that is dropped, without CASCADE.
  UPDATE pg_depend SET deptype = 'a'
  WHERE classid = 'pg_class'::regclass AND objid = child::regclass
    AND refclassid = 'pg_class'::regclass AND refobjid = target;
  EXECUTE format('CREATE TRIGGER mda_guard BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON %s '
    'EXECUTE FUNCTION mda_private.refuse_write()', target);
  EXECUTE format('ALTER TABLE %s SET ACCESS METHOD mdarray, ENABLE ALWAYS TRIGGER mda_guard', target);
  DELETE FROM mda_private.writes WHERE relation = target;
  INSERT INTO mda_private.arrays VALUES (target, '7 days');
  PERFORM mda_private.align_child(target);
END $$;

-- Gives the child its parent's owner, and remote names for its columns that no rename changes.
CREATE FUNCTION mda_private.align_child(target oid) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  child regclass := 'mda_private.array_' || target;
  changes text;
BEGIN
  SELECT string_agg(change, ', ') INTO changes FROM (
    SELECT format('ALTER %I OPTIONS (column_name %L)', p.attname, 'c' || p.attnum)
    FROM pg_attribute p JOIN pg_attribute c ON c.attrelid = child AND c.attname = p.attname
    WHERE p.attrelid = target AND p.attnum > 0 AND NOT p.attisdropped AND c.attfdwoptions IS NULL
    UNION ALL
    SELECT format('OWNER TO %s', p.relowner::regrole)
    FROM pg_class p, pg_class c WHERE p.oid = target AND c.oid = child AND p.relowner <> c.relowner) needed(change);
  IF changes IS NOT NULL THEN EXECUTE format('ALTER FOREIGN TABLE %s %s', child, changes); END IF;
END $$;

CREATE FUNCTION mda_catalog.set_options(request text, proof bytea) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  UPDATE mda_private.arrays SET
    keep = CASE WHEN fields ? 'keep' THEN coalesce(fields->>'keep', '7 days')::interval ELSE keep END,
    chunk = CASE WHEN fields ? 'chunk' THEN (fields->>'chunk')::integer[] ELSE chunk END
  FROM mda_private.proven(request, proof) fields WHERE relation = (fields->>'set_options')::oid
$$;

-- With no pages, a client that splits its scans by ctid does not try to.
CREATE FUNCTION mda_private.set_row_count(target oid, cells bigint) RETURNS void LANGUAGE sql AS $$
  UPDATE pg_catalog.pg_class SET reltuples = cells, relpages = 0
  WHERE oid IN (target, pg_catalog.to_regclass('mda_private.array_' || target)) AND reltuples <> cells::real
$$;

-- The tables with these numbers, or all that the role can name, and whether it may vacuum each.
CREATE FUNCTION mda_catalog.tables_to_vacuum(wanted oid[])
RETURNS TABLE (oid oid, schema name, name name, is_array boolean, permitted boolean, estimate real)
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
  SELECT c.oid, n.nspname, c.relname, mda_catalog.is_array(c.oid),
    pg_has_role(c.relowner, 'USAGE') OR NOT c.relisshared AND pg_has_role('pg_database_owner', 'USAGE'), c.reltuples
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE (wanted IS NULL OR c.oid = ANY (wanted)) AND c.relkind IN ('r', 'm', 'p')
    AND has_schema_privilege(n.oid, 'USAGE') AND NOT pg_is_other_temp_schema(n.oid)
$$;

CREATE FUNCTION mda_catalog.count_rows(request text, proof bytea) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT mda_private.set_row_count((fields->>'count_rows')::oid, (fields->>'cells')::bigint)
  FROM mda_private.proven(request, proof) fields
$$;

-- Adds the step after the one that the writer started from. One that comes with its version only stores it anew.
CREATE FUNCTION mda_catalog.record(request text, proof bytea) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  fields jsonb := mda_private.proven(request, proof);
  w mda_private.writes := jsonb_populate_record(NULL::mda_private.writes, fields);
  previous record;
BEGIN
  w.relation := fields->>'record';
  SELECT version, xid INTO previous FROM mda_private.writes WHERE relation = w.relation AND step = w.step - 1;
  w.version := coalesce(w.version, previous.version + (previous.xid <> w.xid)::integer, 1);
  -- Above READ COMMITTED, a conflict with a row that the snapshot cannot see raises 40001 by itself. No row is purged
  -- while a transaction that could collide with it runs.
  IF w.step = 1 OR FOUND THEN INSERT INTO mda_private.writes VALUES (w.*) ON CONFLICT DO NOTHING; END IF;
  IF NOT FOUND THEN
    RAISE serialization_failure USING MESSAGE = 'could not serialize access due to concurrent update';
  END IF;
  IF w.base = w.step THEN PERFORM mda_private.set_row_count(w.relation, w.cells); END IF;
END $$;

CREATE FUNCTION mda_private.stamp_commit() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  earlier record;
  stamp timestamptz := clock_timestamp();
BEGIN
  IF EXISTS (SELECT FROM mda_private.writes WHERE relation = NEW.relation AND step = NEW.step + 1) THEN
    RETURN NULL;
  END IF;
  -- A version has a stamp already after VACUUM FULL, and where SET CONSTRAINTS ran this early.
  SELECT step, version, xid, committed_at INTO earlier FROM mda_private.writes
  WHERE relation = NEW.relation AND step < NEW.step AND committed_at IS NOT NULL ORDER BY step DESC LIMIT 1;
  IF earlier.version = NEW.version THEN
    UPDATE mda_private.writes SET committed_at = NULL WHERE relation = NEW.relation AND step = earlier.step;
    IF earlier.xid <> NEW.xid THEN stamp := earlier.committed_at; END IF;
  END IF;
  UPDATE mda_private.writes SET committed_at = stamp WHERE relation = NEW.relation AND step = NEW.step;
  RETURN NULL;
END $$;

CREATE CONSTRAINT TRIGGER stamp_commit AFTER INSERT ON mda_private.writes
DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION mda_private.stamp_commit();
ALTER TABLE mda_private.writes ENABLE ALWAYS TRIGGER stamp_commit;
`;
