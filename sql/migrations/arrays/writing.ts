export const WRITING = `
-- The functions below run under the client's role, so the client could call them too. They act only on a request that
-- Orthant signed, for this transaction.
CREATE FUNCTION mda_private.proven(request text, proof bytea) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
  secret bytea;
  fields jsonb;
BEGIN
  SELECT proof_secret INTO secret FROM mda_private.instance;
  IF sha256(proof) = sha256(sha256(secret || sha256(secret || convert_to(request, 'UTF8')))) THEN
    fields := request::jsonb;
    IF (fields->>'xid')::xid8 = pg_current_xact_id() THEN RETURN fields; END IF;
  END IF;
  RAISE insufficient_privilege USING MESSAGE = 'only Orthant may change the catalog of arrays';
END $$;

-- Waits for the array's other writers. The lock conflicts with itself and with no reader's.
CREATE FUNCTION mda_catalog.hold_for_write(target oid) RETURNS json
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  caller name := coalesce(nullif(current_setting('role'), 'none'), session_user);
BEGIN
  IF NOT mda_catalog.is_array(target) THEN RETURN NULL; END IF;
  IF NOT (has_any_column_privilege(caller, target, 'INSERT, UPDATE')
    OR has_table_privilege(caller, target, 'DELETE, TRUNCATE')) THEN
    IF NOT pg_has_role(caller, (SELECT relowner FROM pg_class WHERE oid = target), 'USAGE') THEN
      RAISE insufficient_privilege USING
        MESSAGE = format('permission denied for table %s', (SELECT relname FROM pg_class WHERE oid = target));
    END IF;
  END IF;
  IF NOT mda_private.lock_array(target, 'SHARE UPDATE EXCLUSIVE') THEN RETURN NULL; END IF;
  RETURN mda_private.state(target, 9223372036854775807);
END $$;

-- Runs as the client, so that expressions are printed for its search path.
CREATE FUNCTION mda_catalog.begin_write(schema_name text, relation_name text) RETURNS json LANGUAGE plpgsql AS $$
DECLARE
  target oid;
  state json;
  c record;
  columns json;
  checks json;
BEGIN
  LOOP
    target := to_regclass(coalesce(quote_ident(schema_name) || '.', '') || quote_ident(relation_name));
    IF target IS NULL OR NOT mda_catalog.is_array(target) THEN RETURN NULL; END IF;
    state := mda_catalog.hold_for_write(target);
    EXIT WHEN state IS NOT NULL;
  END LOOP;
  SELECT r.relname, r.relchecks, n.nspname, pg_has_role(r.relowner, 'USAGE') AS owned INTO c
  FROM pg_catalog.pg_class r JOIN pg_catalog.pg_namespace n ON n.oid = r.relnamespace WHERE r.oid = target;
  SELECT json_agg(json_build_array(attnum, attnotnull, CASE WHEN atthasdef THEN
    (SELECT pg_get_expr(adbin, adrelid) FROM pg_catalog.pg_attrdef WHERE adrelid = attrelid AND adnum = attnum) END))
  INTO columns FROM pg_catalog.pg_attribute WHERE attrelid = target AND attnum > 0 AND NOT attisdropped;
  IF c.relchecks > 0 THEN
    SELECT json_agg(json_build_object('name', conname, 'condition', pg_get_expr(conbin, conrelid)) ORDER BY conname)
    INTO checks FROM pg_catalog.pg_constraint WHERE conrelid = target AND contype = 'c';
  END IF;
  RETURN json_build_object(
    'oid', target::bigint, 'schema', c.nspname, 'name', c.relname, 'owned', c.owned, 'state', state,
    'columns', columns, 'checks', checks, 'xid', pg_current_xact_id()::text,
    'mayInsert', has_table_privilege(target, 'INSERT'));
END $$;

-- Turns a new, empty table into an array.
CREATE FUNCTION mda_catalog.register(request text, proof bytea) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = warning AS $$
DECLARE
  fields jsonb := mda_private.proven(request, proof);
  target regclass := (fields->>'register')::oid;
  child text := 'mda_private.array_' || target::oid;
BEGIN
  EXECUTE format('CREATE FOREIGN TABLE %s () INHERITS (%s) SERVER mda_engine OPTIONS (schema_name %L, table_name %L)',
    child, target, 'mda_array', target::oid);
  -- As for a partition: the child goes with its parent, however that is dropped, without CASCADE.
  UPDATE pg_depend SET deptype = 'a'
  WHERE classid = 'pg_class'::regclass AND objid = child::regclass
    AND refclassid = 'pg_class'::regclass AND refobjid = target;
  EXECUTE format('CREATE TRIGGER mda_guard BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON %s '
    'EXECUTE FUNCTION mda_private.refuse_write()', target);
  EXECUTE format('ALTER TABLE %s SET ACCESS METHOD mdarray, ENABLE ALWAYS TRIGGER mda_guard', target);
  DELETE FROM mda_private.writes WHERE relation = target;
  INSERT INTO mda_private.arrays VALUES (target, child::regclass, (fields->>'keep')::interval);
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

CREATE FUNCTION mda_catalog.set_keep(request text, proof bytea) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  UPDATE mda_private.arrays SET keep = (fields->>'keep')::interval
  FROM mda_private.proven(request, proof) fields WHERE relation = (fields->>'setKeep')::oid
$$;

-- With no pages, a client that splits its scans by ctid does not try to.
CREATE FUNCTION mda_private.set_row_count(target oid, cells bigint) RETURNS void LANGUAGE sql AS $$
  UPDATE pg_catalog.pg_class SET reltuples = cells, relpages = 0
  WHERE oid IN (target, pg_catalog.to_regclass('mda_private.array_' || target)) AND reltuples <> cells::real
$$;

-- Adds the step after the one that the writer started from.
CREATE FUNCTION mda_catalog.record(request text, proof bytea) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  w mda_private.writes := jsonb_populate_record(NULL::mda_private.writes, mda_private.proven(request, proof));
  previous record;
BEGIN
  SELECT version, xid INTO previous FROM mda_private.writes WHERE relation = w.relation AND step = w.step - 1;
  w.version := CASE WHEN previous.xid = w.xid THEN previous.version ELSE coalesce(previous.version, 0) + 1 END;
  -- Above READ COMMITTED, a conflict with a row that the snapshot cannot see raises 40001 by itself. VACUUM may have
  -- removed that row, but not without removing the previous one too, which cannot then be locked.
  IF current_setting('transaction_isolation') <> 'read committed' THEN
    PERFORM FROM mda_private.writes WHERE relation = w.relation AND step = w.step - 1 FOR KEY SHARE;
  END IF;
  IF w.step = 1 OR previous.version IS NOT NULL THEN
    INSERT INTO mda_private.writes VALUES (w.*) ON CONFLICT DO NOTHING;
  END IF;
  IF NOT FOUND THEN
    RAISE serialization_failure USING MESSAGE = 'could not serialize access due to concurrent update';
  END IF;
  IF w.logged IS NULL THEN PERFORM mda_private.set_row_count(w.relation, w.cells); END IF;
END $$;

CREATE FUNCTION mda_private.stamp_commit() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF NOT EXISTS (SELECT FROM mda_private.writes WHERE relation = NEW.relation AND step = NEW.step + 1) THEN
    UPDATE mda_private.writes SET committed_at = clock_timestamp() WHERE relation = NEW.relation AND step = NEW.step;
    -- SET CONSTRAINTS IMMEDIATE runs this early, for a step that may not be the last.
    UPDATE mda_private.writes SET committed_at = NULL
    WHERE relation = NEW.relation AND version = NEW.version AND committed_at IS NOT NULL AND step < NEW.step
      AND step >= (SELECT step FROM mda_private.writes
                   WHERE relation = NEW.relation AND step < NEW.step AND committed_at IS NOT NULL
                   ORDER BY step DESC LIMIT 1);
  END IF;
  RETURN NULL;
END $$;

CREATE CONSTRAINT TRIGGER stamp_commit AFTER INSERT ON mda_private.writes
DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION mda_private.stamp_commit();
ALTER TABLE mda_private.writes ENABLE ALWAYS TRIGGER stamp_commit;
`;
