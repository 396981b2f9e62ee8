export const READING = `
-- Locks an array, and tells whether it still exists once the lock is held.
CREATE FUNCTION mda_private.lock_array(target oid, mode text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
  named text := (pg_identify_object('pg_class'::regclass, target, 0)).identity;
BEGIN
  IF named IS NULL THEN RETURN false; END IF;
  EXECUTE 'LOCK TABLE ONLY ' || named || ' IN ' || mode || ' MODE';
  RETURN to_regclass(named) IS NOT DISTINCT FROM target;
EXCEPTION WHEN undefined_table OR invalid_schema_name THEN
  RETURN false;
END $$;

CREATE FUNCTION mda_private.state(target oid, at_step bigint) RETURNS json LANGUAGE plpgsql STABLE AS $$
DECLARE
  w mda_private.writes;
  b mda_private.writes;
  numbers smallint[];
  names name[];
BEGIN
  SELECT * INTO w FROM mda_private.writes WHERE relation = target AND step <= at_step ORDER BY step DESC LIMIT 1;
  IF w.base = w.step THEN
    b := w;
  ELSE
    SELECT * INTO b FROM mda_private.writes WHERE relation = target AND step = w.base;
  END IF;
  SELECT array_agg(attnum), array_agg(attname) INTO numbers, names
  FROM pg_attribute WHERE attrelid = target AND attnum > 0 AND NOT attisdropped;
  -- The host parses with the newest columns, whatever the snapshot holds.
  IF w.step IS NULL OR current_setting('transaction_isolation') <> 'read committed' AND (
    has_column_privilege(target, (SELECT relnatts + 1 FROM pg_class WHERE oid = target)::smallint, 'SELECT') IS NOT NULL
    OR EXISTS (
      SELECT FROM unnest(numbers, names) c(number, name)
      WHERE (pg_identify_object_as_address('pg_class'::regclass, target, number)).object_names[3] IS DISTINCT FROM name))
  THEN
    RAISE serialization_failure USING
      MESSAGE = format('array %s was created or altered after this transaction began', target::regclass),
      HINT = 'Run the transaction again.';
  END IF;
  RETURN json_build_object(
    'step', w.step, 'version', w.version, 'base', w.base, 'seal', encode(substr(w.piece, 1, 12), 'hex'),
    'suffixBytes', w.suffix_bytes, 'cells', w.cells,
    'dimensions', b.dimensions, 'attributes', b.attributes, 'numbers', numbers, 'names', names);
END $$;

-- Takes a reader's lock and gives the array's state, or null if the array went away meanwhile.
CREATE FUNCTION mda_catalog.hold(target oid) RETURNS json
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF to_regclass('mda_private.array_' || target) IS NULL THEN RETURN NULL; END IF;
  IF NOT mda_private.lock_array(target, 'ACCESS SHARE') THEN RETURN NULL; END IF;
  RETURN mda_private.state(target, 9223372036854775807);
END $$;

-- The child is found by name, since that also finds one that is newer than the snapshot.
CREATE FUNCTION mda_catalog.is_array(target oid) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN to_regclass('mda_private.array_' || target) IS NOT NULL;
END $$;

-- Unlike to_regclass, it raises no error for a schema that the role cannot use: a view may read from one.
CREATE FUNCTION mda_catalog.resolve(schema_name text, relation_name text) RETURNS oid LANGUAGE plpgsql AS $$
DECLARE
  space oid;
BEGIN
  IF schema_name IS NULL THEN RETURN to_regclass(quote_ident(relation_name)); END IF;
  space := to_regnamespace(quote_ident(schema_name));
  IF space IS NULL OR has_schema_privilege(space, 'USAGE') THEN
    RETURN to_regclass(quote_ident(schema_name) || '.' || quote_ident(relation_name));
  END IF;
  RETURN (SELECT oid FROM pg_catalog.pg_class WHERE relnamespace = space AND relname = relation_name::name);
END $$;

CREATE FUNCTION mda_catalog.reads_array(target oid) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
  RETURN EXISTS (
    WITH RECURSIVE used(class, object) AS (
      SELECT 'pg_class'::regclass::oid, target
      UNION
      SELECT d.refclassid, d.refobjid
      FROM used
      JOIN pg_class c ON used.class = 'pg_class'::regclass AND c.oid = used.object AND c.relkind = 'v'
      JOIN pg_rewrite r ON r.ev_class = c.oid AND r.ev_type = '1'
      JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid)
    SELECT FROM used
    WHERE class = 'pg_class'::regclass AND mda_catalog.is_array(object)
       OR class = 'pg_proc'::regclass AND object = to_regprocedure('mda.evaluate(text)'));
END $$;

-- What decides a client's rights runs under a search path of ours, where the client can shadow no function or
-- operator. But SQL that the client's session will parse must be printed for the client's path.
CREATE FUNCTION mda_catalog.print_view(target oid, path text) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM pg_catalog.set_config('search_path', path, true);
  RETURN pg_catalog.pg_get_viewdef(target);
END $$;

CREATE FUNCTION mda_catalog.print_expression(tree pg_node_tree, target oid, path text) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM pg_catalog.set_config('search_path', path, true);
  RETURN pg_catalog.pg_get_expr(tree, target);
END $$;

-- Null where the name must be resolved again.
CREATE FUNCTION mda_catalog.describe_for_read(target oid, path text) RETURNS json
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  state json;
  c record;
  definition json;
BEGIN
  IF mda_catalog.is_array(target) THEN
    state := mda_catalog.hold(target);
    IF state IS NULL THEN RETURN NULL; END IF;
  END IF;
  SELECT r.relname, r.relkind, r.relnamespace, r.relowner, r.reloptions, n.nspname INTO c
  FROM pg_class r JOIN pg_namespace n ON n.oid = r.relnamespace WHERE r.oid = target;
  IF NOT FOUND THEN RETURN 'null'; END IF;
  -- The views that PostgreSQL comes with have numbers below 16384.
  IF c.relkind = 'v' AND target >= 16384 THEN
    IF mda_catalog.reads_array(target) THEN
      SELECT json_build_object(
        'definition', mda_catalog.print_view(target, path),
        'columns', ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = target ORDER BY attnum),
        'owner', CASE WHEN bool_or(option_name = 'security_invoker' AND option_value::boolean) THEN NULL
                      WHEN pg_get_userbyid(c.relowner) <> current_user THEN c.relowner::bigint END,
        'securityBarrier', coalesce(bool_or(option_name = 'security_barrier' AND option_value::boolean), false))
      INTO definition FROM pg_options_to_table(c.reloptions) WHERE option_name LIKE 'security%';
    END IF;
  END IF;
  RETURN json_build_object(
    'oid', target::bigint, 'schema', c.nspname, 'name', c.relname, 'relkind', c.relkind,
    'readable', has_table_privilege(target, 'SELECT') AND has_schema_privilege(c.relnamespace, 'USAGE'),
    'state', state, 'view', definition);
END $$;

CREATE FUNCTION mda_catalog.look_up(schema_name text, relation_name text) RETURNS json LANGUAGE plpgsql AS $$
DECLARE
  target pg_catalog.oid;
  answer pg_catalog.json;
BEGIN
  WHILE answer IS NULL LOOP
    target := mda_catalog.resolve(schema_name, relation_name);
    EXIT WHEN target IS NULL;
    answer := mda_catalog.describe_for_read(target, pg_catalog.current_setting('search_path'));
  END LOOP;
  RETURN answer;
END $$;

-- The version with that number, or the one that was newest at that time.
CREATE FUNCTION mda_catalog.earlier(target oid, number bigint, at timestamptz) RETURNS json
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  found_step bigint;
BEGIN
  SELECT step INTO found_step FROM mda_private.writes
  WHERE relation = target AND retired_at IS NULL
    AND (version = number AND (committed_at IS NOT NULL OR xid = pg_current_xact_id_if_assigned()) OR committed_at <= at)
  ORDER BY step DESC LIMIT 1;
  RETURN CASE WHEN FOUND THEN mda_private.state(target, found_step) END;
END $$;

-- Anyone may ask: only Orthant can unseal them.
CREATE FUNCTION mda_catalog.pieces(target oid, first_step bigint, last_step bigint) RETURNS SETOF bytea
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT piece FROM mda_private.writes
  WHERE relation = target AND step >= first_step AND step <= last_step ORDER BY step
$$;
`;
